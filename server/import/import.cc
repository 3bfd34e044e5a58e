#include "server/import/import.h"

#include <algorithm>
#include <utility>

#include "common/status.h"
#include "server/import/checked_source.h"
#include "server/import/ciff/ciff_reader.h"
#include "server/import/detect_format.h"
#include "server/import/find_collection.h"
#include "server/import/merged_terms.h"
#include "server/import/pisa/pisa_files.h"
#include "server/import/pisa/pisa_reader.h"
#include "server/import/text/folder_reader.h"
#include "server/import/text/text_reader.h"
#include "server/import/vectors/vector_reader.h"

namespace postingd {
namespace {

void Extend(std::vector<std::string>& all, std::vector<std::string> more) {
  std::ranges::move(more, std::back_inserter(all));
}

// Also adds to `origin` the files that the reader needs, and the flags that it does not.
absl::StatusOr<std::unique_ptr<ListReader>> OpenReader(FoundCollection& found,
                                                       const ImportOptions& options,
                                                       FrequencyPolicy& policy, Origin& origin) {
  const auto takes = [&](std::string_view input, std::vector<std::string_view> flags) {
    flags.insert(flags.end(), {"--sort", "--merge-terms", "--encoding"});
    if (found.chosen) flags.emplace_back("--member");
    Extend(origin.notes, UnusedFlagNotes(options, input, flags));
    if (options.scale != 0 && !policy.kept() && std::ranges::count(flags, "--scale") > 0) {
      origin.notes.push_back(UnusedFlagNote("--scale", "a build without frequencies"));
    }
  };
  const bool on_disk = !found.tree->is_archive();
  if (!found.file) {
    POSTINGD_ASSIGN_OR_RETURN(FileTree::Listing listing, found.tree->List(found.path));
    if (on_disk) Extend(origin.files, listing.files);
    if (!found.vector_files.empty()) {
      takes("vectors", {"--scale"});
      return OpenVectors(*found.tree, found.vector_files, options, policy);
    }
    takes("a folder of lists", {"--header"});
    POSTINGD_RETURN_IF_ERROR(policy.Absent("a folder of lists holds only docIDs"));
    return OpenFolder(found.tree, std::move(listing), options, found.advice);
  }
  if (on_disk) origin.files.push_back(found.path);
  Input& file = *found.file;
  const std::string_view start = file.Peek(Input::kMaxPeekLength);
  POSTINGD_RETURN_IF_ERROR(file.status());
  InputFormat format = options.format;
  if (format == InputFormat::kDetect) {
    POSTINGD_ASSIGN_OR_RETURN(format, DetectFormat(start, found.path, options));
  }
  if (format == InputFormat::kCiff) {
    takes("CIFF", {});
    return OpenCiff(std::move(file), options, policy);
  }
  if (format == InputFormat::kPisa) {
    takes("a PISA collection", {"--terms"});
    if (on_disk) Extend(origin.files, AllPisaFiles(*found.tree, found.path));
    return OpenPisa(std::move(file), *found.tree, found.path, options, policy, found.chosen);
  }
  if (format == InputFormat::kVectors) {
    takes("vectors", {"--scale"});
    return OpenVectors(std::move(file), options, policy);
  }
  takes("text", {"--header", "--layout", "--separator", "--scale"});
  return OpenText(std::move(file), options, policy);
}

}  // namespace

absl::StatusOr<std::unique_ptr<ListSource>> OpenInput(const std::string& path,
                                                      const ImportOptions& options) {
  if (path == "-" && options.terms == "-") {
    return InvalidArgument("standard input cannot hold both the lists and --terms");
  }
  POSTINGD_ASSIGN_OR_RETURN(FoundCollection found, FindCollection(path, options));
  Origin origin = {found.name, {path}, std::move(found.notes)};
  if (!options.terms.empty()) origin.files.push_back(options.terms);
  auto owned_policy = std::make_unique<FrequencyPolicy>(options.frequencies, found.name);
  FrequencyPolicy& policy = *owned_policy;
  absl::StatusOr<std::unique_ptr<ListReader>> reader = OpenReader(found, options, policy, origin);
  if (!reader.ok()) return WithContext(found.name, reader.status());
  std::unique_ptr<ListSource> source =
      CheckLists(*std::move(reader), std::move(owned_policy), std::move(origin), options);
  if (options.merge_terms) return MergeTerms(std::move(source), options, policy);
  return source;
}

std::string UnusedFlagNote(std::string_view flag, std::string_view input) {
  return fmt::format("{} does not apply to {}, and was ignored", flag, input);
}

std::vector<std::string> UnusedFlagNotes(const ImportOptions& options, std::string_view input,
                                         const std::vector<std::string_view>& used) {
  const std::pair<std::string_view, bool> flags[] = {
      {"--member", !options.member.empty()},
      {"--terms", !options.terms.empty()},
      {"--layout", options.layout != TextLayout::kDetect},
      {"--header", options.header != HeaderRow::kDetect},
      {"--separator", !options.separator.empty()},
      {"--encoding", !options.encoding.empty()},
      {"--scale", options.scale != 0},
      {"--sort", options.sort},
      {"--merge-terms", options.merge_terms}};
  std::vector<std::string> notes;
  for (const auto& [flag, given] : flags) {
    if (given && std::ranges::count(used, flag) == 0) notes.push_back(UnusedFlagNote(flag, input));
  }
  return notes;
}

}  // namespace postingd
