#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "server/import/files/file_tree.h"
#include "server/import/import.h"
#include "server/import/pisa/string_file.h"

namespace postingd {

// The terms of a PISA collection's lists, in order.
class PisaTerms {
 public:
  // Takes them from --terms, or else from a sibling of `docs_path`, or else numbers the lists. Only
  // NAME.terms is trusted; any other sibling must first prove as long as the collection, and
  // its terms fit for an index. A damaged one is an error, or a note if the .docs `stands_alone`.
  static absl::StatusOr<PisaTerms> Open(const FileTree& tree, const std::string& docs_path,
                                        const ImportOptions& options, bool stands_alone);

  absl::Status Read(std::string& term);
  // Refuses a list whose length is not the one that a listing states for the last term.
  absl::Status CheckLength(uint64_t length) const;
  absl::Status ExpectEnd();

  // Whether there was no file of terms even to try.
  bool has_no_file() const { return has_no_file_; }

  // Where the terms come from, unless that goes without saying.
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  struct Survey {
    uint64_t count = 0;
    std::string flaw;  // The first that would stop a build, with its remedy.
  };

  static absl::StatusOr<Survey> SurveyFile(const FileTree& tree, const std::string& path,
                                           const std::string& encoding, bool allow_repeats);

  absl::Status OpenFile(const FileTree& tree, const std::string& path, const std::string& encoding,
                        LineStyle style);
  absl::Status TrySiblings(const FileTree& tree, const std::string& docs_path,
                           const ImportOptions& options, bool stands_alone);

  std::unique_ptr<StringFile> file_;  // Null if the lists are numbered.
  std::string name_;
  bool has_no_file_ = false;
  uint64_t done_ = 0;
  std::vector<std::string> notes_;
};

}  // namespace postingd
