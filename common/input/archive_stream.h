#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "common/input/input.h"

struct archive;

namespace postingd {

// The formats that libarchive unpacks for us. A bzip2, xz or zstd file holds one unnamed member.
enum class Packing { kTar, kZip, kBzip2, kXz, kZstd };

// Returns the packing of a file that begins with `start`, or nullopt if it is none of the above.
std::optional<Packing> DetectPacking(std::string_view start);

inline bool IsArchive(std::optional<Packing> packing) {
  return packing == Packing::kTar || packing == Packing::kZip;
}

// Returns whether a file or folder called `name` is left out when a folder or an archive is listed.
inline bool IsHiddenName(std::string_view name) {
  return name.starts_with('.') || name == "__MACOSX";
}

// Reads an archive or a compressed file once, from front to back. As a ByteSource, it supplies the
// bytes of the current member.
class ArchiveStream : public ByteSource {
 public:
  struct Member {
    std::string path;
    bool is_file = true;  // False for a folder, and for a hard link to its own path.
    std::string link;     // The path of the link's target, if the member is a link.
  };

  static absl::StatusOr<std::unique_ptr<ArchiveStream>> Open(Input packed, Packing packing);
  // Opens an archive that is a regular file, so that members can be skipped without reading them.
  static absl::StatusOr<std::unique_ptr<ArchiveStream>> OpenFile(const std::string& path,
                                                                 Packing packing);

  ArchiveStream(const ArchiveStream&) = delete;
  ~ArchiveStream() override;

  // Advances to the next member and returns it. After the last member, returns nullopt if the data
  // was complete, and an error otherwise.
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
  uint64_t member_size_ = 0;     // The size that the archive states, or 0 if it states none.
  uint64_t member_done_ = 0;
};

}  // namespace postingd
