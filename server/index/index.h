#pragma once

#include <array>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "kernels/cpu/list_decoder.h"
#include "server/index/index_file.h"

namespace postingd {

// A list's place in its file. In a shard that is not its number, which is the whole index's.
using ListId = uint32_t;

// A verified index in this process's own memory. Immutable, and so safe for many threads.
class Index {
 public:
  struct CodecUse {
    const Codec* codec;
    uint32_t tile_size;
    uint64_t lists = 0, doc_ids = 0, bytes = 0;
  };

  // Checks every checksum and, with `decoder`, every tile. An error names the file and the cause.
  static absl::StatusOr<std::unique_ptr<const Index>> Load(const std::string& path,
                                                           const ListDecoder& decoder);

  Index(const Index&) = delete;

  // The checksum of the content, in hexadecimal.
  const std::string& version() const { return version_; }
  uint32_t format_version() const { return file_.header.format_version; }
  uint64_t file_size() const { return file_.header.file_size; }
  uint64_t document_count() const { return info_.documents; }
  uint64_t doc_id_count() const { return info_.doc_ids; }
  uint32_t list_count() const { return info_.lists; }
  const std::vector<CodecUse>& codecs() const { return codecs_; }

  // Every stored list in order, then at least kInputPadding bytes.
  std::span<const uint8_t> arena() const { return file_.sections.at(pdx::kTiles); }

  StoredList list(ListId id) const {
    const Entry& entry = entries_[id];
    const auto size = static_cast<uint32_t>(entries_[id + 1].data - entry.data);
    return {entry.data, size, entry.count, entry.codec, entry.tile_shift};
  }

  std::string_view term(ListId id) const { return {entries_[id].term, entries_[id].term_size}; }

  std::optional<ListId> Find(std::string_view term) const;

  const std::optional<pdx::Shard>& shard() const { return shard_; }

  uint32_t NumberOf(ListId id) const { return shard_ ? numbers_[id] : id; }

  // The first list whose number is at least `number`, or list_count().
  ListId FirstFrom(uint64_t number) const;

 private:
  struct Entry {
    const uint8_t* data;
    const char* term;
    uint32_t count;
    uint16_t term_size;
    CodecId codec;
    uint8_t tile_shift;
  };

  // Hashes and compares list numbers by their terms, so that the table holds four bytes a list.
  struct ByTerm {
    using is_transparent = void;

    std::string_view Key(ListId id) const { return index->term(id); }
    static std::string_view Key(std::string_view term) { return term; }

    size_t operator()(auto key) const { return std::hash<std::string_view>()(Key(key)); }
    bool operator()(auto a, auto b) const { return Key(a) == Key(b); }

    const Index* index;
  };

  explicit Index(IndexFile file);

  absl::Status ReadInfo();
  absl::Status ReadCodecs();
  absl::Status ReadLists();
  absl::Status ReadTerms();
  absl::Status ReadShard();
  absl::Status VerifyTiles(const ListDecoder& decoder) const;

  IndexFile file_;
  std::string version_;
  pdx::Info info_ = {};
  std::vector<CodecUse> codecs_;
  std::vector<Entry> entries_;  // One more than the lists, to mark the last one's end.
  absl::flat_hash_set<ListId, ByTerm, ByTerm> by_term_;
  std::optional<pdx::Shard> shard_;
  std::vector<uint32_t> numbers_;  // Of a shard's lists.
};

}  // namespace postingd
