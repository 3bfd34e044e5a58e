#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "common/input/input.h"

struct archive;

namespace postingd {

// What libarchive unpacks for us. Each of the last three holds one member, without a name.
enum class Packing { kTar, kZip, kBzip2, kXz, kZstd };

// How a file that begins with `start` is packed, if in one of these ways.
std::optional<Packing> DetectPacking(std::string_view start);

inline bool IsArchive(std::optional<Packing> packing) {
  return packing == Packing::kTar || packing == Packing::kZip;
}

// Whether a file or folder of this name is left out of the listing of a folder or an archive.
inline bool IsHiddenName(std::string_view name) {
  return name.starts_with('.') || name == "__MACOSX";
}

// Packed data, read once from front to back. As a ByteSource, it gives the current member's bytes.
class ArchiveStream : public ByteSource {
 public:
  struct Member {
    std::string path;
    bool is_file = true;  // Not a folder, nor a hard link to its own path.
    std::string link;     // The path of the member that this one stands for, if any.
  };

  static absl::StatusOr<std::unique_ptr<ArchiveStream>> Open(Input packed, Packing packing);
  // For an archive that is a regular file, in which members can be passed over without reading.
  static absl::StatusOr<std::unique_ptr<ArchiveStream>> OpenFile(const std::string& path,
                                                                 Packing packing);

  ArchiveStream(const ArchiveStream&) = delete;
  ~ArchiveStream() override;

  // Moves to the next member. Gives none after the last, and only if the data was whole.
  absl::StatusOr<std::optional<Member>> NextMember();

  // Returns the bytes of the current member. They may be read only until the next NextMember.
  Input CurrentMember();

  absl::StatusOr<size_t> Read(std::span<char> out) override;
  std::optional<double> Progress() const override;

 private:
  explicit ArchiveStream(Packing packing);

  absl::Status CheckEnd();
  absl::Status Damaged(std::string_view cause) const;
  absl::Status LastError() const;

  Packing packing_;
  archive* archive_;
  std::optional<Input> packed_;  // None if libarchive opened the file.
  uint64_t member_size_ = 0;     // As the archive claims it; 0 if it does not.
  uint64_t member_done_ = 0;
};

}  // namespace postingd
