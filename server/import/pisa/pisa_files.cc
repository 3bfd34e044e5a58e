#include "server/import/pisa/pisa_files.h"

#include <algorithm>

#include "common/input/compression.h"
#include "common/status.h"
#include "index/file/format.h"

namespace postingd {

std::string PisaBaseName(const std::string& docs_path) {
  std::string base = WithoutCompressionSuffix(docs_path);
  if (base.ends_with(".docs")) base.erase(base.rfind('.'));
  return base;
}

std::optional<std::string> OwnPisaFile(const FileTree& tree, const std::string& docs_path,
                                       std::string_view extension) {
  if (docs_path == "-") return std::nullopt;
  return tree.Find(PisaBaseName(docs_path).append(extension));
}

absl::StatusOr<Input> OpenPisaSibling(const FileTree& tree, const std::string& path) {
  if (!tree.CanReopen(path)) return InvalidArgument("is not a regular file");
  return tree.Open(path);
}

std::vector<std::string> PisaSiblings(const FileTree& tree, const std::string& docs_path,
                                      const std::vector<std::string_view>& extensions) {
  std::vector<std::string> paths;
  if (docs_path == "-") return paths;
  const std::string base = PisaBaseName(docs_path);
  std::vector<std::string> bases = {base};
  if (base.ends_with("inv")) bases.push_back(base.substr(0, base.size() - 3) + "fwd");
  bases.push_back(FolderOf(base) + "fwd");
  for (const std::string& each : bases) {
    for (const std::string_view extension : extensions) {
      const std::optional<std::string> path = tree.Find(each + std::string(extension));
      if (path && std::ranges::count(paths, *path) == 0) paths.push_back(*path);
    }
  }
  return paths;
}

std::vector<std::string> AllPisaFiles(const FileTree& tree, const std::string& docs_path) {
  std::vector<std::string> paths =
      PisaSiblings(tree, docs_path,
                   {".docs", ".freqs", ".sizes", ".terms", ".termlex", ".documents", ".doclex"});
  const std::string_view magic(pdx::kMagic.data(), pdx::kMagic.size());
  for (const std::string& forward : PisaSiblings(tree, docs_path, {""})) {
    if (!tree.CanReopen(forward)) continue;
    const absl::StatusOr<std::string> start = tree.Start(forward);
    if (!start.ok() || !(start->empty() || start->starts_with(magic))) paths.push_back(forward);
  }
  return paths;
}

bool IsForwardIndex(const FileTree& tree, const std::string& path) {
  const std::string name = WithoutCompressionSuffix(path);
  if (path == "-" || name.ends_with(".docs")) return false;
  return tree.Find(name + ".doclex") ||
         (NameOf(name) == "fwd" && tree.Find(FolderOf(name) + "inv.docs"));
}

}  // namespace postingd
