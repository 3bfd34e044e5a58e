#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "index/file/index_file.h"
#include "index/file/ranking_data.h"
#include "index/file/score_bounds.h"
#include "index/search/budget_status.h"
#include "kernels/cpu/list_decoder.h"
#include "kernels/query/list_bitmaps.h"

namespace postingd {

// A list's place in its file. In a shard by term that is not its number in the whole index.
using ListId = uint32_t;

// A verified index in memory that nothing can change. Safe to call from many threads.
class Index {
 public:
  struct CodecUse {
    const Codec* codec;
    uint32_t tile_size;
    uint64_t lists = 0, doc_ids = 0, bytes = 0;
  };

  // Checks every checksum and, with `decoder`, every tile. An error names the file and the cause.
  // `stop` cuts the checks short.
  static absl::StatusOr<std::unique_ptr<const Index>> Load(
      const std::string& path, const ListDecoder& decoder,
      MemoryKind memory_kind = MemoryKind::kPrivate, const std::stop_token& stop = {});

  // The same checks on another process's sealed copy, which it then shares. `stop` cuts them short.
  static absl::StatusOr<std::unique_ptr<const Index>> Map(const Descriptor& memory,
                                                          std::string name,
                                                          const ListDecoder& decoder,
                                                          const std::stop_token& stop);

  // The same checks on a file that no other process can reach, which then stays in the page cache.
  static absl::StatusOr<std::unique_ptr<const Index>> MapTemporary(const Descriptor& file,
                                                                   const ListDecoder& decoder);

  Index(const Index&) = delete;

  // The stem of its file's name.
  const std::string& name() const { return name_; }

  // What Map takes, if it was loaded with MemoryKind::kSealed; or why there is none.
  const absl::StatusOr<Descriptor>& sealed_memory() const { return file_.sealed_memory; }

  // The checksum of the content, in hexadecimal.
  const std::string& version() const { return version_; }
  uint32_t format_version() const { return file_.header.format_version; }
  uint64_t file_size() const { return file_.header.file_size; }
  uint64_t document_count() const { return info_.documents; }
  uint64_t doc_id_count() const { return info_.doc_ids; }
  uint32_t list_count() const { return info_.lists; }
  const std::vector<CodecUse>& codecs() const { return codecs_; }
  const Sections& sections() const { return file_.sections; }

  // Every stored list in order, then at least kInputPadding bytes.
  std::span<const uint8_t> arena() const { return arena_; }

  StoredList list(ListId id) const {
    const Entry& entry = entries_[id];
    const auto size = static_cast<uint32_t>(entries_[id + 1].list_offset - entry.list_offset);
    return {arena_.data() + entry.list_offset, size, entry.count(),
            CodecId{static_cast<uint8_t>(entry.codec)}, tile_shifts_[entry.codec]};
  }

  const ListBitmaps& bitmaps() const { return bitmaps_; }

  // Empty if the index has only docIDs.
  const std::optional<RankingData>& ranking() const { return ranking_; }

  // The index must have them.
  StoredFrequencies frequencies(ListId id) const {
    return ranking_->frequencies(id, entries_[id].count());
  }

  // Works out the bounds on scores, unless that has been done. It reads every posting, so `budget`
  // may stop it, and a later call then goes on from there. The index must have frequencies.
  absl::Status MeasureScoreBounds(const ListDecoder& decoder, Budget& budget) const;

  // Returns the bounds on scores, after measuring whatever is left of them with no time limit.
  const ScoreBounds& score_bounds(const ListDecoder& decoder) const;

  std::string_view term(ListId id) const {
    const uint8_t* start = terms_.data() + entries_[id].term_offset;
    const uint32_t size = *TakeVarint32(start, terms_.data() + terms_.size());
    return {reinterpret_cast<const char*>(start), size};
  }

  std::optional<ListId> Find(std::string_view term) const;

  // At most one of these is set: the first in a shard by term.
  const std::optional<pdx::Shard>& shard() const { return shard_; }
  const std::optional<pdx::DocumentShard>& document_shard() const { return document_shard_; }

  uint32_t NumberOf(ListId id) const { return shard_ ? numbers_[id] : id; }

  // The first list whose number is at least `number`, or list_count().
  ListId FirstFrom(uint64_t number) const;

 private:
  // Every local reader has one for each list, so they are packed into 16 bytes.
  struct Entry {
    static constexpr int kOffsetBits = 44, kCountLowBits = 12;

    uint32_t count() const {
      return static_cast<uint32_t>(count_high) << kCountLowBits | count_low;
    }

    uint64_t list_offset : kOffsetBits;  // In section TILE.
    uint64_t codec : 8;
    uint64_t count_low : kCountLowBits;
    uint64_t term_offset : kOffsetBits;  // In section TERM.
    uint64_t count_high : 32 - kCountLowBits;
  };
  static_assert(sizeof(Entry) == 16);

  // Hashes and compares list numbers by their terms, so that the table holds four bytes a list.
  struct ByTerm {
    using is_transparent = void;

    std::string_view Key(ListId id) const { return index->term(id); }
    static std::string_view Key(std::string_view term) { return term; }

    size_t operator()(auto key) const { return std::hash<std::string_view>()(Key(key)); }
    bool operator()(auto a, auto b) const { return Key(a) == Key(b); }

    const Index* index;
  };

  static absl::StatusOr<std::unique_ptr<const Index>> Verify(absl::StatusOr<IndexFile> file,
                                                             std::string name,
                                                             const ListDecoder& decoder,
                                                             const std::stop_token& stop);

  Index(IndexFile file, std::string name);

  absl::Status ReadInfo();
  absl::Status ReadCodecs();
  absl::Status ReadLists();
  absl::Status ReadTerms(const std::stop_token& stop);
  absl::Status ReadShard();
  absl::Status VerifyTiles(const ListDecoder& decoder, const std::stop_token& stop) const;
  void ChooseBitmaps(const ListDecoder& decoder);

  IndexFile file_;
  std::span<const uint8_t> arena_, terms_;
  std::string name_, version_;
  pdx::Info info_ = {};
  std::vector<CodecUse> codecs_;
  std::array<uint8_t, 256> tile_shifts_ = {};  // By codec.
  std::vector<Entry> entries_;  // One more than the lists, to mark the last one's end.
  absl::flat_hash_set<ListId, ByTerm, ByTerm> by_term_;
  std::optional<pdx::Shard> shard_;
  std::vector<uint32_t> numbers_;  // Of its lists, if it is a shard by term.
  std::optional<pdx::DocumentShard> document_shard_;
  ListBitmaps bitmaps_;
  std::optional<RankingData> ranking_;
  mutable std::mutex bounds_mutex_;
  mutable ListId lists_measured_ = 0;
  mutable std::atomic<bool> bounds_measured_ = false;
  mutable ScoreBounds score_bounds_;
};

}  // namespace postingd
