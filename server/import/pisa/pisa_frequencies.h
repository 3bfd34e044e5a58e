#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "server/import/files/file_tree.h"

namespace postingd {

// A .freqs file, read in step with its .docs. Errors name the file and the list.
class PisaFrequencies {
 public:
  // Where the two files' sizes show that they disagree, finds the place at once.
  static absl::StatusOr<PisaFrequencies> Open(const FileTree& tree, const std::string& path,
                                              const Input& docs, const std::string& docs_path);

  // Overwrites `frequencies` with those of the next list, which has `length` docIDs.
  absl::Status Read(uint32_t length, std::vector<uint32_t>& frequencies);
  absl::Status ExpectEnd();

 private:
  PisaFrequencies(Input input, std::string name)
      : input_(std::move(input)), name_(std::move(name)) {}

  absl::Status CompareWith(Input& docs);
  absl::Status ReadLength(uint32_t length);
  absl::Status Refuse(std::string_view cause) const;

  Input input_;
  std::string name_;
  uint64_t lists_ = 0;  // Those begun.
};

}  // namespace postingd
