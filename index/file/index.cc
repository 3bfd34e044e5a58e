#include "index/file/index.h"

#include <algorithm>
#include <bit>
#include <filesystem>

#include "common/shard.h"
#include "common/status.h"
#include "common/text.h"
#include "index/file/document_shard.h"
#include "kernels/codecs/registry.h"
#include "kernels/verifier.h"

namespace postingd {

static_assert(pdx::kTilePadding >= kInputPadding);

absl::StatusOr<std::unique_ptr<const Index>> Index::Load(const std::string& path,
                                                         const ListDecoder& decoder,
                                                         MemoryKind memory_kind,
                                                         const std::stop_token& stop) {
  auto index =
      Verify(IndexFile::Read(path, memory_kind), std::filesystem::path(path).stem(), decoder, stop);
  if (!index.ok()) return WithContext(Printable(path), index.status());
  return index;
}

absl::StatusOr<std::unique_ptr<const Index>> Index::Map(const Descriptor& memory, std::string name,
                                                        const ListDecoder& decoder,
                                                        const std::stop_token& stop) {
  return Verify(IndexFile::Map(memory), std::move(name), decoder, stop);
}

absl::StatusOr<std::unique_ptr<const Index>> Index::MapTemporary(const Descriptor& file,
                                                                 const ListDecoder& decoder) {
  return Verify(IndexFile::MapTemporary(file), "", decoder, {});
}

absl::StatusOr<std::unique_ptr<const Index>> Index::Verify(absl::StatusOr<IndexFile> file,
                                                           std::string name,
                                                           const ListDecoder& decoder,
                                                           const std::stop_token& stop) {
  POSTINGD_RETURN_IF_ERROR(file.status());
  if (file->header.file_size >> Entry::kOffsetBits != 0) {
    return InvalidArgument("it is larger than 16 TiB; split it with --shards");
  }
  std::unique_ptr<Index> index(new Index(*std::move(file), std::move(name)));
  POSTINGD_RETURN_IF_ERROR(index->ReadInfo());
  POSTINGD_RETURN_IF_ERROR(index->ReadCodecs());
  POSTINGD_RETURN_IF_ERROR(index->ReadLists());
  POSTINGD_RETURN_IF_ERROR(index->ReadTerms(stop));
  POSTINGD_RETURN_IF_ERROR(index->ReadShard());
  POSTINGD_RETURN_IF_ERROR(index->VerifyTiles(decoder, stop));
  index->ChooseBitmaps(decoder);
  if (index->sections().contains(pdx::kDocumentShard)) {
    POSTINGD_ASSIGN_OR_RETURN(index->document_shard_, ReadDocumentShard(*index, decoder, stop));
  }
  if (index->sections().contains(pdx::kFrequencies)) {
    POSTINGD_ASSIGN_OR_RETURN(index->ranking_,
                              RankingData::Read(index->file_, *index, decoder, stop));
  }
  return index;
}

Index::Index(IndexFile file, std::string name)
    : file_(std::move(file)),
      arena_(file_.sections.at(pdx::kTiles)),
      terms_(file_.sections.at(pdx::kTerms)),
      name_(std::move(name)),
      version_(fmt::format("{:016x}", file_.header.table_checksum)),
      by_term_(0, ByTerm{this}, ByTerm{this}) {}

std::optional<ListId> Index::Find(std::string_view term) const {
  const auto found = by_term_.find(term);
  return found == by_term_.end() ? std::nullopt : std::optional(*found);
}

absl::Status Index::MeasureScoreBounds(const ListDecoder& decoder, Budget& budget) const {
  constexpr uint64_t kPostingsPerStep = 1 << 20;
  while (!bounds_measured_) {
    POSTINGD_RETURN_IF_ERROR(CheckBudget(budget));
    const std::lock_guard lock(bounds_mutex_);
    if (bounds_measured_) break;
    const RelativeLength relative = RelativeToMean(ranking_->totals().mean_length);
    for (uint64_t postings = 0; postings < kPostingsPerStep && lists_measured_ < list_count();
         ++lists_measured_) {
      const ListId id = lists_measured_;
      score_bounds_.Add(id, MeasureBlockMaxBounds(decoder, list(id), frequencies(id),
                                                  ranking_->documents(), relative));
      postings += list(id).count;
    }
    score_bounds_.IncludeMinNorms(ranking_->whole().min_norms);
    bounds_measured_ = lists_measured_ == list_count();
  }
  return absl::OkStatus();
}

const ScoreBounds& Index::score_bounds(const ListDecoder& decoder) const {
  if (!bounds_measured_) {
    Budget unlimited;
    MeasureScoreBounds(decoder, unlimited).IgnoreError();
  }
  return score_bounds_;
}

void Index::ChooseBitmaps(const ListDecoder& decoder) {
  std::vector<StoredList> long_lists;
  for (ListId id = 0; id < list_count(); ++id) {
    if (entries_[id].count() >= ListBitmaps::kMinListLength) long_lists.push_back(list(id));
  }
  bitmaps_ = ListBitmaps(decoder, std::move(long_lists), arena_.size() / 4);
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
  const uint64_t max_lists =
      std::min<uint64_t>(pdx::kMaxLists, file_.sections.at(pdx::kLists).size() / 3);
  if (info_.documents > uint64_t{1} << 32 || info_.lists > max_lists) {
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
    tile_shifts_[section[i]] = section[i + 1];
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
    entries_.push_back({.list_offset = static_cast<uint64_t>(tiles.data() - arena_.data()),
                        .codec = static_cast<uint8_t>(codec),
                        .count_low = *count,
                        .count_high = *count >> Entry::kCountLowBits});
    tiles = tiles.subspan(*size);
    doc_ids += *count;
    use->lists += 1;
    use->doc_ids += *count;
    use->bytes += *size;
  }
  entries_.push_back({.list_offset = static_cast<uint64_t>(tiles.data() - arena_.data())});
  if (next != end || !tiles.empty() || doc_ids != info_.doc_ids) {
    return Damaged("its lists do not add up to its totals");
  }
  return absl::OkStatus();
}

absl::Status Index::ReadTerms(const std::stop_token& stop) {
  const uint8_t *next = terms_.data(), *end = next + terms_.size();
  by_term_.reserve(info_.lists);
  for (ListId id = 0; id < info_.lists; ++id) {
    if (stop.stop_requested()) return absl::CancelledError();
    entries_[id].term_offset = next - terms_.data();
    const std::optional<uint32_t> size = TakeVarint32(next, end);
    if (!size || *size > kMaxTermBytes || *size > end - next) {
      return Damaged("the term of list {} has an impossible size", id);
    }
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

absl::Status Index::VerifyTiles(const ListDecoder& decoder, const std::stop_token& stop) const {
  for (ListId id = 0; id < info_.lists; ++id) {
    if (stop.stop_requested()) return absl::CancelledError();
    if (const auto [fault, tile] = VerifyList(decoder, list(id), info_.documents); fault) {
      return Damaged("list {} (term {}), tile {}: {}", id, Quoted(term(id)), tile, fault.cause);
    }
  }
  return absl::OkStatus();
}

}  // namespace postingd
