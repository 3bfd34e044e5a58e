#include "server/import/files/archive_tree.h"

#include <map>
#include <utility>
#include <vector>

#include "common/input/compression.h"
#include "common/input/spill_file.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd {
namespace {

class ArchiveTree : public FileTree {
 public:
  ArchiveTree(std::string path, Packing packing, const std::string& spill_dir)
      : path_(std::move(path)), packing_(packing), copies_(spill_dir, "the archive's files") {}

  absl::StatusOr<std::unique_ptr<ArchiveStream>> Reopen() const {
    POSTINGD_ASSIGN_OR_RETURN(Input file, Input::OpenFile(path_));
    if (DetectPacking(file.Peek(Input::kSignatureBytes)) == packing_) {
      return ArchiveStream::OpenFile(path_, packing_);
    }
    POSTINGD_ASSIGN_OR_RETURN(Input archive, Decompress(std::move(file)));
    return ArchiveStream::Open(std::move(archive), packing_);
  }

  // Learns the members. Of two with one path the later counts, as when unpacking.
  absl::Status Scan(ArchiveStream& stream, bool copy, PathTest keep_start = nullptr) {
    copied_ = copy;
    members_.clear();
    replaced_.clear();
    for (uint64_t number = 0;; ++number) {
      POSTINGD_ASSIGN_OR_RETURN(const auto member, stream.NextMember());
      if (!member) return absl::OkStatus();
      if (!member->is_file) continue;
      if (members_.contains(member->path)) replaced_.push_back(member->path);
      const uint64_t begin = copies_.size();
      if (copy) POSTINGD_RETURN_IF_ERROR(WithContext(Printable(member->path), Copy(stream)));
      Place& place = members_[member->path] = {number, member->link, begin, copies_.size()};
      if (keep_start != nullptr && keep_start(member->path)) {
        place.start = StartOfFile(Decompress(stream.CurrentMember()));
      }
    }
  }

  absl::StatusOr<Listing> List(const std::string& folder) const override {
    Listing listing;
    for (auto member = members_.lower_bound(folder);
         member != members_.end() && member->first.starts_with(folder); ++member) {
      const std::string& path = member->first;
      const size_t slash = path.find('/', folder.size());
      if (IsHiddenName(path.substr(folder.size(), slash - folder.size()))) continue;
      if (slash == std::string::npos) {
        listing.files.push_back(path);
      } else if (listing.folders.empty() || !path.starts_with(listing.folders.back())) {
        listing.folders.push_back(path.substr(0, slash + 1));
      }
    }
    return listing;
  }

  bool HasFile(const std::string& path) const override { return members_.contains(path); }

  absl::StatusOr<Input> Open(const std::string& path) const override {
    POSTINGD_ASSIGN_OR_RETURN(const Place place, FollowLinks(path));
    if (copied_) return Decompress(copies_.Read(place.begin, place.end));
    POSTINGD_ASSIGN_OR_RETURN(auto stream, Reopen());
    for (uint64_t number = 0; number <= place.number; ++number) {
      POSTINGD_ASSIGN_OR_RETURN(const auto member, stream->NextMember());
      if (!member) return InvalidArgument("the archive changed while it was read");
    }
    return Decompress(Input(std::move(stream)));
  }

  absl::StatusOr<std::string> Start(const std::string& path) const override {
    POSTINGD_ASSIGN_OR_RETURN(const Place place, FollowLinks(path));
    return place.start ? *place.start : FileTree::Start(path);
  }

  bool CanReopen(const std::string&) const override { return true; }

  absl::Status PrepareToOpenMany() override {
    if (copied_) return absl::OkStatus();
    POSTINGD_ASSIGN_OR_RETURN(const auto stream, Reopen());
    return Scan(*stream, true);
  }

  bool is_archive() const override { return true; }

  std::vector<std::string> Notes() const override {
    if (replaced_.empty()) return {};
    return {fmt::format(
        "the archive repeats a path, such as {}; only the last copy was read, and {} skipped",
        Quoted(replaced_[0]),
        replaced_.size() == 1 ? "1 file was" : fmt::format("{} files were", replaced_.size()))};
  }

 private:
  struct Place {
    uint64_t number;  // Among all the archive's members.
    std::string link;
    uint64_t begin, end;  // In copies_.
    std::optional<absl::StatusOr<std::string>> start;
  };

  absl::Status Copy(ArchiveStream& stream) {
    block_.resize(65536);
    while (true) {
      POSTINGD_ASSIGN_OR_RETURN(const size_t count, stream.Read(block_));
      if (count == 0) return absl::OkStatus();
      POSTINGD_RETURN_IF_ERROR(copies_.Append({block_.data(), count}));
    }
  }

  absl::StatusOr<Place> FollowLinks(std::string path) const {
    constexpr int kMaxLinks = 40;
    for (int links = 0; links < kMaxLinks; ++links) {
      const auto member = members_.find(path);
      if (member == members_.end()) break;
      if (member->second.link.empty()) return member->second;
      path = member->second.link;
    }
    return InvalidArgument("is a link to {}, which is not a file in the archive", Quoted(path));
  }

  std::string path_;
  Packing packing_;
  std::map<std::string, Place> members_;
  std::vector<std::string> replaced_;  // The paths of members that a later member replaced.
  SpillFile copies_;
  bool copied_ = false;
  std::vector<char> block_;
};

}  // namespace

absl::StatusOr<std::shared_ptr<FileTree>> OpenArchive(const std::string& path, Input archive,
                                                      Packing packing, const std::string& spill_dir,
                                                      PathTest keep_start) {
  auto tree = std::make_shared<ArchiveTree>(path, packing, spill_dir);
  if (!FilesOnDisk()->CanReopen(path)) {
    POSTINGD_ASSIGN_OR_RETURN(const auto stream, ArchiveStream::Open(std::move(archive), packing));
    POSTINGD_RETURN_IF_ERROR(tree->Scan(*stream, true));
    return tree;
  }
  POSTINGD_ASSIGN_OR_RETURN(auto stream, tree->Reopen());
  if (tree->Scan(*stream, false, keep_start).ok()) return tree;
  // Reading a damaged member ends a scan, and that member may not be the one that is wanted.
  POSTINGD_ASSIGN_OR_RETURN(stream, tree->Reopen());
  POSTINGD_RETURN_IF_ERROR(tree->Scan(*stream, false));
  return tree;
}

}  // namespace postingd
