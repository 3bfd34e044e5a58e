#include "common/input/archive_stream.h"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <charconv>
#include <clocale>
#include <cstring>
#include <filesystem>
#include <utility>

#include "common/status.h"
#include "common/text.h"

namespace postingd {
namespace {

using namespace std::string_view_literals;

struct Signature {
  Packing packing;
  size_t offset;
  std::string_view bytes;
};

constexpr Signature kSignatures[] = {
    {Packing::kTar, 257, "ustar\0"sv},
    {Packing::kTar, 257, "ustar  \0"sv},
    {Packing::kZip, 0, "PK\3\4"},
    {Packing::kBzip2, 4, "1AY&SY"},
    {Packing::kBzip2, 4, "\x17\x72\x45\x38\x50\x90"},  // Of no bytes.
    {Packing::kXz, 0, "\xFD\x37zXZ"},
    {Packing::kZstd, 0, "\x28\xB5\x2F\xFD"},
    {Packing::kZstd, 0, "\x50\x2A\x4D\x18"}};  // As pzstd writes it.

struct Unpacker {
  std::string_view name;
  int (*enable)(archive*);
};

// In the order of Packing.
constexpr Unpacker kUnpackers[] = {{"tar", archive_read_support_format_tar},
                                   {"zip", archive_read_support_format_zip},
                                   {"bzip2", archive_read_support_filter_bzip2},
                                   {"xz", archive_read_support_filter_xz},
                                   {"zstd", archive_read_support_filter_zstd}};

la_ssize_t FeedArchive(archive*, void* source, const void** data) {
  Input& input = *static_cast<Input*>(source);
  const std::string_view bytes = input.Peek(1);
  input.Skip(bytes.size());
  *data = bytes.data();
  return input.status().ok() ? std::ssize(bytes) : -1;
}

// libarchive gives names in the thread's locale, and drops those that the locale cannot spell.
class Utf8Locale {
 public:
  Utf8Locale() {
    static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    previous_ = uselocale(utf8);
  }
  Utf8Locale(const Utf8Locale&) = delete;
  ~Utf8Locale() { uselocale(previous_); }

 private:
  locale_t previous_;
};

// libarchive composes the UTF-8 names that it reads to Unicode's NFC, so that two members could get
// one name, and it has no option against that. But it keeps one converter for each pair of
// encodings, and only a converter that was made for reading composes. So this function first makes
// libarchive cache a converter for writing, which does not compose. The reader then reuses it.
void KeepNamesAsWritten(archive* reader) {
  const Utf8Locale locale;
  archive_entry* const entry = archive_entry_new2(reader);
  if (entry == nullptr) return;
  archive_entry_copy_pathname(entry, "name");
  archive_entry_pathname_utf8(entry);
  archive_entry_free(entry);
}

// The current member of a stream that goes on to others.
class BorrowedMember : public ByteSource {
 public:
  explicit BorrowedMember(ArchiveStream& stream) : stream_(stream) {}

  absl::StatusOr<size_t> Read(std::span<char> out) override { return stream_.Read(out); }

 private:
  ArchiveStream& stream_;
};

// "./a//b" and "/a/b" as "a/b". Such a path is only ever a key, and is never opened.
std::string MemberPath(const std::filesystem::path& path) {
  return ("/" / path).lexically_normal().relative_path();
}

// The oldest tar format has no signature, but its header has a checksum, in octal.
bool HasTarChecksum(std::string_view start) {
  constexpr size_t kHeaderBytes = 512, kSumOffset = 148, kSumBytes = 8;
  if (start.size() < kHeaderBytes) return false;
  std::string_view field = start.substr(kSumOffset, kSumBytes);
  field.remove_prefix(std::min(field.find_first_not_of(' '), field.size()));
  uint32_t stated = 0;
  std::from_chars(field.data(), field.data() + field.size(), stated, 8);
  uint32_t sum = 0;
  for (size_t i = 0; i < kHeaderBytes; ++i) {
    sum += static_cast<uint8_t>(i >= kSumOffset && i < kSumOffset + kSumBytes ? ' ' : start[i]);
  }
  return sum == stated && start[kHeaderBytes - 1] == '\0';
}

}  // namespace

std::optional<Packing> DetectPacking(std::string_view start) {
  for (const auto& [packing, offset, bytes] : kSignatures) {
    if (start.size() < offset || !start.substr(offset).starts_with(bytes)) continue;
    // This signature is printable, so text could start with it.
    if (packing == Packing::kBzip2 &&
        (!start.starts_with("BZh") || IsValidUtf8(start.substr(0, 256)))) {
      continue;
    }
    return packing;
  }
  if (HasTarChecksum(start)) return Packing::kTar;
  return std::nullopt;
}

ArchiveStream::ArchiveStream(Packing packing) : packing_(packing), archive_(archive_read_new()) {
  KeepNamesAsWritten(archive_);
}

ArchiveStream::~ArchiveStream() { archive_read_free(archive_); }

absl::StatusOr<std::unique_ptr<ArchiveStream>> ArchiveStream::Open(Input packed, Packing packing) {
  std::unique_ptr<ArchiveStream> stream(new ArchiveStream(packing));
  archive* const reader = stream->archive_;
  const Unpacker& unpacker = kUnpackers[static_cast<size_t>(packing)];
  // Anything less than OK means that libarchive would run another program.
  if (unpacker.enable(reader) != ARCHIVE_OK) {
    return InvalidArgument("this system's libarchive cannot read {}; unpack it", unpacker.name);
  }
  if (!IsArchive(packing)) {
    archive_read_support_format_raw(reader);
    archive_read_support_format_empty(reader);
  }
  Input& source = stream->packed_.emplace(std::move(packed));
  if (archive_read_open(reader, &source, nullptr, FeedArchive, nullptr) != ARCHIVE_OK) {
    return stream->LastError();
  }
  if (!IsArchive(packing) && archive_filter_code(reader, 0) == ARCHIVE_FILTER_NONE) {
    return stream->Damaged("its header is not valid");
  }
  return stream;
}

absl::StatusOr<std::unique_ptr<ArchiveStream>> ArchiveStream::OpenFile(const std::string& path,
                                                                       Packing packing) {
  constexpr size_t kBlockBytes = 65536;
  std::unique_ptr<ArchiveStream> stream(new ArchiveStream(packing));
  // A zip file's directory, at its end, is the authority on its members.
  (packing == Packing::kZip ? archive_read_support_format_zip_seekable
                            : archive_read_support_format_tar)(stream->archive_);
  if (archive_read_open_filename(stream->archive_, path.c_str(), kBlockBytes) != ARCHIVE_OK) {
    return stream->LastError();
  }
  return stream;
}

absl::StatusOr<std::optional<ArchiveStream::Member>> ArchiveStream::NextMember() {
  const Utf8Locale locale;
  archive_entry* entry = nullptr;
  const int result = archive_read_next_header(archive_, &entry);
  if (result == ARCHIVE_EOF) {
    POSTINGD_RETURN_IF_ERROR(CheckEnd());
    return std::nullopt;
  }
  const bool readable = result == ARCHIVE_OK || result == ARCHIVE_WARN;
  if (!readable || archive_entry_pathname(entry) == nullptr) return LastError();
  Member member = {MemberPath(archive_entry_pathname(entry)),
                   archive_entry_filetype(entry) != AE_IFDIR};
  if (archive_entry_is_encrypted(entry) != 0) {
    return InvalidArgument("{} is encrypted; unpack the archive first", Quoted(member.path));
  }
  if (const char* target = archive_entry_hardlink(entry)) {
    member.link = MemberPath(target);
    // GNU tar writes this for a file that it is given twice.
    if (member.link == member.path) member.is_file = false;
  }
  if (const char* target = archive_entry_symlink(entry)) {
    member.link = MemberPath(std::filesystem::path(member.path).parent_path() / target);
  }
  member_size_ = archive_entry_size(entry);
  member_done_ = 0;
  return member;
}

Input ArchiveStream::CurrentMember() { return Input(std::make_unique<BorrowedMember>(*this)); }

absl::StatusOr<size_t> ArchiveStream::Read(std::span<char> out) {
  const la_ssize_t count = archive_read_data(archive_, out.data(), out.size());
  if (count < 0) return LastError();
  if (count == 0 && !IsArchive(packing_)) POSTINGD_RETURN_IF_ERROR(CheckEnd());
  member_done_ += count;
  return count;
}

std::optional<double> ArchiveStream::Progress() const {
  if (packed_ && member_size_ == 0) return packed_->Progress();
  return ShareOf(member_done_, member_size_);
}

// libarchive stops quietly where a tar file is cut between members, and at whatever follows a
// bzip2 stream. It also stops before the checksum of any compression around an archive.
absl::Status ArchiveStream::CheckEnd() {
  const la_int64_t used = archive_filter_bytes(archive_, -1);
  if (packing_ == Packing::kTar && used == archive_read_header_position(archive_)) {
    return Damaged("it has no end mark");
  }
  if (!packed_) return absl::OkStatus();
  packed_->Discard(UINT64_MAX);
  POSTINGD_RETURN_IF_ERROR(packed_->status());
  if (IsArchive(packing_) || std::cmp_equal(used, packed_->offset())) return absl::OkStatus();
  return Damaged("other bytes follow it");
}

absl::Status ArchiveStream::Damaged(std::string_view cause) const {
  if (cause.ends_with('\n')) cause.remove_suffix(1);
  const la_int64_t used = archive_filter_bytes(archive_, -1);
  return InvalidArgument("the {} data is cut off or damaged{}: {}",
                         kUnpackers[static_cast<size_t>(packing_)].name,
                         used > 0 ? fmt::format(" near byte {}", used) : "", Printable(cause));
}

absl::Status ArchiveStream::LastError() const {
  if (packed_ && !packed_->status().ok()) return packed_->status();
  const char* cause = archive_error_string(archive_);
  if (cause == nullptr) return Damaged("it ends early");
  if (packing_ == Packing::kZstd && std::strstr(cause, "too much memory") != nullptr) {
    return InvalidArgument(
        "the zstd data has a window of over 128 MiB; pipe it in with "
        "`zstd -dc --long=31 FILE |`, and give - as the file");
  }
  return Damaged(cause);
}

}  // namespace postingd
