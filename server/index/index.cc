#include "server/index/index.h"

#include <algorithm>
#include <bit>

#include "common/shard.h"
#include "common/status.h"
#include "common/text.h"
#include "kernels/codecs/registry.h"
#include "kernels/verifier.h"

namespace postingd {
namespace {

static_assert(pdx::kTilePadding >= kInputPadding);

template <typename... Args>
absl::Status Damaged(fmt::format_string<Args...> cause, Args&&... args) {
  return InvalidArgument("it is damaged: {}", fmt::format(cause, std::forward<Args>(args)...));
}

}  // namespace

absl::StatusOr<std::unique_ptr<const Index>> Index::Load(const std::string& path,
                                                         const ListDecoder& decoder) {
  absl::StatusOr<IndexFile> file = IndexFile::Read(path);
  if (!file.ok()) return WithContext(Printable(path), file.status());
  std::unique_ptr<Index> index(new Index(*std::move(file)));
  absl::Status status = index->ReadInfo();
  if (status.ok()) status = index->ReadCodecs();
  if (status.ok()) status = index->ReadLists();
  if (status.ok()) status = index->ReadTerms();
  if (status.ok()) status = index->ReadShard();
  if (status.ok()) status = index->VerifyTiles(decoder);
  if (!status.ok()) return WithContext(Printable(path), status);
  return index;
}

Index::Index(IndexFile file)
    : file_(std::move(file)),
      version_(fmt::format("{:016x}", file_.header.table_checksum)),
      by_term_(0, ByTerm{this}, ByTerm{this}) {}

std::optional<ListId> Index::Find(std::string_view term) const {
  const auto found = by_term_.find(term);
  return found == by_term_.end() ? std::nullopt : std::optional(*found);
}

ListId Index::FirstFrom(uint64_t number) const {
  if (!shard_) return std::min<uint64_t>(number, list_count());
  return std::lower_bound(numbers_.begin(), numbers_.end(), number) - numbers_.begin();
}

absl::Status Index::ReadInfo() {
  const std::span section = file_.sections.at(pdx::kInfo);
  if (section.size() != sizeof info_) return Damaged("section INFO has the wrong size");
  info_ = postingd::Load<pdx::Info>(section.data());
  // A list takes at least three bytes, which bounds what a false count can make us allocate.
  const uint64_t most_lists =
      std::min<uint64_t>(pdx::kMaxLists, file_.sections.at(pdx::kLists).size() / 3);
  if (info_.documents > uint64_t{1} << 32 || info_.lists > most_lists) {
    return Damaged("section INFO has an impossible count");
  }
  return absl::OkStatus();
}

absl::Status Index::ReadCodecs() {
  const std::span section = file_.sections.at(pdx::kCodecs);
  if (section.size() % 2 != 0) return Damaged("section CODC is cut short");
  for (size_t i = 0; i < section.size(); i += 2) {
    const Codec* codec = FindCodec(CodecId{section[i]});
    if (codec == nullptr) {
      return InvalidArgument("this release lacks its codec number {}; upgrade postingd",
                             section[i]);
    }
    if (section[i + 1] > std::countr_zero(codec->tile_size)) {
      return InvalidArgument("its {} tiles are larger than this release reads; upgrade postingd",
                             codec->name);
    }
    if (std::ranges::count(codecs_, codec, &CodecUse::codec) != 0) {
      return Damaged("section CODC names {} twice", codec->name);
    }
    codecs_.push_back({codec, 1U << section[i + 1]});
  }
  return absl::OkStatus();
}

absl::Status Index::ReadLists() {
  if (arena().size() < pdx::kTilePadding) return Damaged("section TILE lacks its padding");
  std::span tiles = arena().first(arena().size() - pdx::kTilePadding);
  const std::span section = file_.sections.at(pdx::kLists);
  const uint8_t *next = section.data(), *end = next + section.size();
  uint64_t doc_ids = 0;
  entries_.reserve(info_.lists + 1);
  for (ListId id = 0; id < info_.lists; ++id) {
    if (next == end) return Damaged("section LIST ends before list {}", id);
    const CodecId codec{*next++};
    const auto use =
        std::ranges::find(codecs_, codec, [](const CodecUse& used) { return used.codec->id; });
    const std::optional<uint32_t> count = TakeVarint32(next, end), size = TakeVarint32(next, end);
    if (use == codecs_.end()) return Damaged("the codec of list {} is not in section CODC", id);
    if (!count || !size || *size > tiles.size())
      return Damaged("list {} runs past its section", id);
    entries_.push_back({.data = tiles.data(),
                        .count = *count,
                        .codec = codec,
                        .tile_shift = static_cast<uint8_t>(std::countr_zero(use->tile_size))});
    tiles = tiles.subspan(*size);
    doc_ids += *count;
    use->lists += 1;
    use->doc_ids += *count;
    use->bytes += *size;
  }
  entries_.push_back({.data = tiles.data()});
  if (next != end || !tiles.empty() || doc_ids != info_.doc_ids) {
    return Damaged("its lists do not add up to its totals");
  }
  return absl::OkStatus();
}

absl::Status Index::ReadTerms() {
  const std::span section = file_.sections.at(pdx::kTerms);
  const uint8_t *next = section.data(), *end = next + section.size();
  by_term_.reserve(info_.lists);
  for (ListId id = 0; id < info_.lists; ++id) {
    const std::optional<uint32_t> size = TakeVarint32(next, end);
    if (!size || *size > UINT16_MAX || *size > end - next) {
      return Damaged("the term of list {} has an impossible size", id);
    }
    entries_[id].term = reinterpret_cast<const char*>(next);
    entries_[id].term_size = *size;
    next += *size;
    if (!IsValidUtf8(term(id))) return Damaged("the term of list {} is not UTF-8", id);
    if (!by_term_.insert(id).second) return Damaged("two lists have the term {}", Quoted(term(id)));
  }
  return next == end ? absl::OkStatus() : Damaged("it has more terms than lists");
}

absl::Status Index::ReadShard() {
  if (!file_.sections.contains(pdx::kShard)) return absl::OkStatus();
  const std::span section = file_.sections.at(pdx::kShard);
  if (section.size() < sizeof(pdx::Shard)) return Damaged("section SHRD is cut short");
  shard_ = postingd::Load<pdx::Shard>(section.data());
  if (shard_->number >= shard_->count || shard_->count > kMaxShards) {
    return Damaged("it claims to be shard {} of {}", shard_->number, shard_->count);
  }
  const uint8_t *next = section.data() + sizeof(pdx::Shard), *end = section.data() + section.size();
  numbers_.reserve(info_.lists);
  for (uint64_t number = 0; numbers_.size() < info_.lists; ++number) {
    const ListId id = numbers_.size();
    number += TakeVarint32(next, end).value_or(UINT32_MAX);
    if (number >= pdx::kMaxLists) return Damaged("list {} has an impossible number", id);
    if (ShardOf(term(id), shard_->count) != shard_->number) {
      return Damaged("the term {} belongs in another shard", Quoted(term(id)));
    }
    numbers_.push_back(number);
  }
  return next == end ? absl::OkStatus() : Damaged("it has more list numbers than lists");
}

absl::Status Index::VerifyTiles(const ListDecoder& decoder) const {
  for (ListId id = 0; id < info_.lists; ++id) {
    if (const auto [fault, tile] = VerifyList(decoder, list(id), info_.documents); fault) {
      return Damaged("list {} (term {}), tile {}: {}", id, Quoted(term(id)), tile, fault.cause);
    }
  }
  return absl::OkStatus();
}

}  // namespace postingd
