#include "index/file/index_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "common/status.h"
#include "common/text.h"
#include "index/local/sealed_memory.h"
#include "kernels/bytes.h"

namespace postingd {
namespace {

constexpr std::array kMandatoryTags = {pdx::kTiles, pdx::kLists, pdx::kTerms, pdx::kCodecs,
                                       pdx::kInfo};
constexpr std::array kOtherTags = {pdx::kShard,       pdx::kFrequencies,   pdx::kDocumentLengths,
                                   pdx::kDocumentIds, pdx::kDocumentNames, pdx::kStatedCounts,
                                   pdx::kCiffHeader,  pdx::kDocumentShard, pdx::kDefaultScorer};

std::string TagName(pdx::Tag tag) { return Printable({tag.data(), tag.size()}); }

absl::Status ReadExactly(int descriptor, void* into, size_t size) {
  for (size_t done = 0; done < size;) {
    const ssize_t count = pread(descriptor, static_cast<char*>(into) + done, size - done, done);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) return InvalidArgument("cannot read it: {}", std::strerror(errno));
    if (count == 0) return InvalidArgument("it was truncated while being read");
    done += count;
  }
  return absl::OkStatus();
}

absl::Status CheckHeader(const pdx::Header& header, uint64_t size) {
  if (size == 0) return InvalidArgument("it is empty");
  if (std::memcmp(&header.magic, &pdx::kMagic, std::min<uint64_t>(size, sizeof pdx::kMagic)) != 0) {
    return InvalidArgument("it is not a postingd index; make one with 'postingd build'");
  }
  if (size < sizeof header) return InvalidArgument("it is truncated: it ends inside its header");
  if (header.format_version > pdx::kFormatVersion) {
    return InvalidArgument(
        "it has format version {}, and this release reads up to {}; upgrade postingd",
        header.format_version, pdx::kFormatVersion);
  }
  if (header.format_version == 0 ||
      header.header_checksum != XXH3_64bits(&header, offsetof(pdx::Header, header_checksum))) {
    return Damaged("its header fails its checksum");
  }
  if (size != header.file_size) {
    return InvalidArgument("it is {}: it has {} bytes, and its header says {}",
                           size < header.file_size ? "truncated" : "damaged", size,
                           header.file_size);
  }
  return absl::OkStatus();
}

absl::Status CutSections(IndexFile& file) {
  std::span<const uint8_t> rest(file.bytes.get(), file.header.file_size);
  rest = rest.subspan(sizeof(pdx::Header));
  const uint64_t table_size = uint64_t{file.header.section_count} * sizeof(pdx::SectionEntry);
  if (table_size > rest.size() ||
      XXH3_64bits(rest.last(table_size).data(), table_size) != file.header.table_checksum) {
    return Damaged("its section table fails its checksum");
  }
  const std::span table = rest.last(table_size);
  rest = rest.first(rest.size() - table_size);
  for (size_t offset = 0; offset < table.size(); offset += sizeof(pdx::SectionEntry)) {
    const auto entry = Load<pdx::SectionEntry>(&table[offset]);
    const std::string name = TagName(entry.tag);
    if (entry.size > rest.size() || XXH3_64bits(rest.data(), entry.size) != entry.checksum) {
      return Damaged("section {} fails its checksum", name);
    }
    if (std::ranges::count(kMandatoryTags, entry.tag) + std::ranges::count(kOtherTags, entry.tag) ==
        0) {
      if (entry.flags & pdx::kRequired) {
        return InvalidArgument("this release cannot read its section {}; upgrade postingd", name);
      }
    } else if (!file.sections.emplace(entry.tag, rest.first(entry.size)).second) {
      return Damaged("it has section {} twice", name);
    }
    rest = rest.subspan(entry.size);
  }
  for (const pdx::Tag tag : kMandatoryTags) {
    if (!file.sections.contains(tag)) {
      return Damaged("it has no section {}", TagName(tag));
    }
  }
  return rest.empty() ? absl::OkStatus() : Damaged("some bytes are in no section");
}

absl::StatusOr<IndexFile> CheckAndCut(Pages bytes) {
  const size_t size = bytes.get_deleter().size;
  IndexFile file = {.bytes = std::move(bytes)};
  std::memcpy(&file.header, file.bytes.get(), std::min(size, sizeof file.header));
  POSTINGD_RETURN_IF_ERROR(CheckHeader(file.header, size));
  POSTINGD_RETURN_IF_ERROR(CutSections(file));
  return file;
}

absl::StatusOr<IndexFile> ReadPrivately(const Descriptor& input, uint64_t size) {
  Pages bytes = MapPages(size);
  if (!bytes) return InvalidArgument("there is not enough memory for its {}", HumanBytes(size));
  POSTINGD_RETURN_IF_ERROR(ReadExactly(input.get(), bytes.get(), size));
  return CheckAndCut(std::move(bytes));
}

}  // namespace

absl::StatusOr<IndexFile> IndexFile::Read(const std::string& path, MemoryKind memory_kind) {
  // Without O_NONBLOCK, opening a pipe would wait for its writer.
  const Descriptor input(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
  if (!input) return InvalidArgument("cannot open it: {}", std::strerror(errno));
  struct stat status = {};
  if (fstat(input.get(), &status) != 0 || !S_ISREG(status.st_mode)) {
    return InvalidArgument("it is not a regular file");
  }
  const uint64_t size = status.st_size;

  pdx::Header header = {};
  POSTINGD_RETURN_IF_ERROR(
      ReadExactly(input.get(), &header, std::min<uint64_t>(size, sizeof header)));
  POSTINGD_RETURN_IF_ERROR(CheckHeader(header, size));
  if (memory_kind == MemoryKind::kPrivate) return ReadPrivately(input, size);

  absl::StatusOr<Descriptor> memory = CopyAndSeal(input, size);
  POSTINGD_ASSIGN_OR_RETURN(IndexFile file,
                            memory.ok() ? Map(*memory) : ReadPrivately(input, size));
  file.sealed_memory = std::move(memory);
  return file;
}

absl::StatusOr<IndexFile> IndexFile::Map(const Descriptor& memory) {
  POSTINGD_ASSIGN_OR_RETURN(Pages bytes, MapSealed(memory));
  return CheckAndCut(std::move(bytes));
}

absl::StatusOr<IndexFile> IndexFile::MapTemporary(const Descriptor& file) {
  POSTINGD_ASSIGN_OR_RETURN(Pages bytes, MapForReading(file));
  return CheckAndCut(std::move(bytes));
}

bool LooksLikeIndex(const std::string& path) {
  std::error_code ignored;
  std::array<char, 8> start = {};
  return std::filesystem::is_regular_file(path, ignored) &&
         std::ifstream(path, std::ios::binary).read(start.data(), start.size()) &&
         start == pdx::kMagic;
}

}  // namespace postingd
