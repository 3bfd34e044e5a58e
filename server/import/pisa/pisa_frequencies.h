#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "server/import/files/file_tree.h"

namespace postingd {

// Reads a .freqs file in step with its .docs file. Errors name the file and the list.
class PisaFrequencies {
 public:
  // Opens the .freqs file at `path`. If its size does not match the size of `docs`, fails at once
  // with an error that says where the two files disagree.
  static absl::StatusOr<PisaFrequencies> Open(const FileTree& tree, const std::string& path,
                                              const Input& docs, const std::string& docs_path);

  // Overwrites `frequencies` with the frequencies of the next list, which has `length` docIDs.
  absl::Status Read(uint32_t length, std::vector<uint32_t>& frequencies);
  // Returns an error if the file goes on after the lists that have been read.
  absl::Status ExpectEnd();

 private:
  PisaFrequencies(Input input, std::string name)
      : input_(std::move(input)), name_(std::move(name)) {}

  absl::Status CompareWith(Input& docs);
  absl::Status ReadLength(uint32_t length);
  absl::Status Refuse(std::string_view cause) const;

  Input input_;
  std::string name_;
  uint64_t lists_ = 0;  // The number of lists whose reading has begun.
};

}  // namespace postingd
