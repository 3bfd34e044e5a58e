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
  // Opens the terms in the --terms file, or else in a sibling of `docs_path`. Without either, each
  // list's term is its number. The only sibling that is trusted is NAME.terms. Any other sibling is
  // used only if it has one term for each list, and all its terms are valid in an index. A damaged
  // sibling is an error, or only a note if `stands_alone` says that the .docs file can be read
  // without its siblings.
  static absl::StatusOr<PisaTerms> Open(const FileTree& tree, const std::string& docs_path,
                                        const ImportOptions& options, bool stands_alone);

  // Overwrites `term` with the term of the next list.
  absl::Status Read(std::string& term);
  // Returns an error if the terms come from a listing that states a length other than `length` for
  // the term last read.
  absl::Status CheckLength(uint64_t length) const;
  // Returns an error if the file has more terms than have been read.
  absl::Status ExpectEnd();

  // Returns true if no file of terms was found, not even an unusable one.
  bool has_no_file() const { return has_no_file_; }

  // Returns notes that tell the user where the terms come from, unless the source is obvious.
  const std::vector<std::string>& notes() const { return notes_; }

 private:
  // The result of a trial reading of a file of terms.
  struct Survey {
    uint64_t count = 0;
    std::string flaw;  // The first flaw that would stop a build, with its remedy.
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
