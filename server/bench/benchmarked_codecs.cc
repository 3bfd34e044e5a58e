#include "server/bench/benchmarked_codecs.h"

#include <zlib.h>

#include <cstring>
#include <iterator>
#include <new>
#include <utility>
#include <vector>

#include "kernels/cpu/list_decoder.h"

namespace postingd {
namespace {

// Stops the compiler from dropping a write that the next one overwrites.
void KeepWrites() { asm volatile("" ::: "memory"); }

template <bool kCopies>
class BaselineCodec final : public BenchmarkedCodec {
 public:
  explicit BaselineCodec(ListViews lists) {
    for (const std::span<const DocId> list : lists) {
      starts_.push_back(starts_.back() + list.size());
    }
    if (!kCopies) return;
    doc_ids_.reserve(starts_.back());
    for (const std::span<const DocId> list : lists)
      doc_ids_.insert(doc_ids_.end(), list.begin(), list.end());
  }

  uint64_t stored_bytes() const override { return doc_ids_.size() * sizeof(DocId); }

  void Decode(size_t first, size_t count, std::span<DocId> out) override {
    const DocId* doc_ids = doc_ids_.data();
    const size_t* starts = starts_.data();
    for (size_t i = first; i < first + count; ++i) {
      const size_t size = (starts[i + 1] - starts[i]) * sizeof(DocId);
      kCopies ? std::memcpy(out.data(), doc_ids + starts[i], size)
              : std::memset(out.data(), 1, size);
      KeepWrites();
    }
  }

 private:
  std::vector<DocId> doc_ids_;
  std::vector<size_t> starts_ = {0};
};

class StoredCodec final : public BenchmarkedCodec {
 public:
  StoredCodec(ListViews lists, const Codec& codec, double parameter, const ListDecoder& decoder)
      : decoder_(decoder) {
    jobs_.reserve(lists.size());
    ListEncoder encoder(codec, parameter);
    for (const std::span<const DocId> list : lists) {
      const StoredList stored = encoder.Encode(list, arena_).value();
      jobs_.push_back({stored, 0, stored.count, 0});
      tile_bytes_ += stored.size - stored.directory_size();
      diverted_lists_ += stored.codec != codec.id;
    }
    arena_.resize(arena_.size() + kInputPadding);
    const uint8_t* next = arena_.data();
    for (DecodeJob& job : jobs_) job.list.data = std::exchange(next, next + job.list.size);
  }

  uint64_t stored_bytes() const override { return tile_bytes_; }
  size_t diverted_lists() const override { return diverted_lists_; }

  void Decode(size_t first, size_t count, std::span<DocId> out) override {
    decoder_.Decode(std::span(jobs_).subspan(first, count), out);
  }

 private:
  const ListDecoder& decoder_;
  Bytes arena_;
  std::vector<DecodeJob> jobs_;
  uint64_t tile_bytes_ = 0;
  size_t diverted_lists_ = 0;
};

class FrequencyCodec final : public BenchmarkedCodec {
 public:
  FrequencyCodec(ListViews lists, const ListDecoder& decoder) : decoder_(decoder) {
    for (const std::span<const uint32_t> list : lists) {
      const size_t start = arena_.size();
      if (!EncodeFrequencies(list, arena_)) throw std::bad_alloc();
      lists_.push_back({nullptr, static_cast<uint32_t>(arena_.size() - start),
                        static_cast<uint32_t>(list.size())});
      tile_bytes_ += lists_.back().size - lists_.back().directory_size();
    }
    arena_.resize(arena_.size() + kInputPadding);
    const uint8_t* next = arena_.data();
    for (StoredFrequencies& list : lists_) list.data = std::exchange(next, next + list.size);
  }

  uint64_t stored_bytes() const override { return tile_bytes_; }

  void Decode(size_t first, size_t count, std::span<DocId> out) override {
    for (const StoredFrequencies& list : std::span(lists_).subspan(first, count)) {
      decoder_.DecodeFrequencies(list, 0, list.count, out);
    }
  }

 private:
  const ListDecoder& decoder_;
  Bytes arena_;
  std::vector<StoredFrequencies> lists_;
  uint64_t tile_bytes_ = 0;
};

class ZlibCodec final : public BenchmarkedCodec {
 public:
  explicit ZlibCodec(ListViews lists) {
    // A small table makes the reset between short lists cheap.
    z_stream small = {}, large = {};
    if (deflateInit2(&small, Z_DEFAULT_COMPRESSION, Z_DEFLATED, kRaw, 3, Z_DEFAULT_STRATEGY) !=
            Z_OK ||
        deflateInit2(&large, Z_DEFAULT_COMPRESSION, Z_DEFLATED, kRaw, 8, Z_DEFAULT_STRATEGY) !=
            Z_OK ||
        inflateInit2(&inflater_, kRaw) != Z_OK) {
      throw std::bad_alloc();
    }
    for (const std::span<const DocId> list : lists) Append(list, list.size() < 128 ? small : large);
    deflateEnd(&small);
    deflateEnd(&large);
    varints_.resize(varints_.capacity());
  }

  ~ZlibCodec() override { inflateEnd(&inflater_); }

  uint64_t stored_bytes() const override { return deflated_.size(); }

  void Decode(size_t first, size_t count, std::span<DocId> out) override {
    for (size_t i = first; i < first + count; ++i) {
      inflateReset(&inflater_);
      inflater_.next_in = deflated_.data() + starts_[i];
      inflater_.avail_in = starts_[i + 1] - starts_[i];
      inflater_.next_out = varints_.data();
      inflater_.avail_out = varints_.size();
      inflate(&inflater_, Z_FINISH);
      DocId* next = out.data();
      DocId last = UINT32_MAX;
      for (const uint8_t* in = varints_.data(); in < inflater_.next_out;) {
        *next++ = last += TakeVarint32(in, inflater_.next_out).value_or(0) + 1;
      }
      KeepWrites();
    }
  }

 private:
  static constexpr int kRaw = -MAX_WBITS;  // No header or checksum.

  void Append(std::span<const DocId> list, z_stream& deflater) {
    varints_.clear();
    DocId last = UINT32_MAX;
    for (const DocId doc_id : list) {
      PutVarint(doc_id - std::exchange(last, doc_id) - 1, std::back_inserter(varints_));
    }
    deflateReset(&deflater);
    deflater.next_in = varints_.data();
    deflater.avail_in = varints_.size();
    deflater.avail_out = deflateBound(&deflater, varints_.size());
    deflated_.resize(starts_.back() + deflater.avail_out);
    deflater.next_out = deflated_.data() + starts_.back();
    deflate(&deflater, Z_FINISH);
    deflated_.resize(deflater.next_out - deflated_.data());
    starts_.push_back(deflated_.size());
  }

  z_stream inflater_ = {};
  Bytes varints_, deflated_;
  std::vector<size_t> starts_ = {0};
};

}  // namespace

std::unique_ptr<BenchmarkedCodec> MakeMemcpy(ListViews lists) {
  return std::make_unique<BaselineCodec<true>>(lists);
}

std::unique_ptr<BenchmarkedCodec> MakeMemset(ListViews lists) {
  return std::make_unique<BaselineCodec<false>>(lists);
}

std::unique_ptr<BenchmarkedCodec> MakeCodec(ListViews lists, const Codec& codec, double parameter,
                                            const ListDecoder& decoder) {
  return std::make_unique<StoredCodec>(lists, codec, parameter, decoder);
}

std::unique_ptr<BenchmarkedCodec> MakeFrequencies(ListViews lists, const ListDecoder& decoder) {
  return std::make_unique<FrequencyCodec>(lists, decoder);
}

std::unique_ptr<BenchmarkedCodec> MakeZlib(ListViews lists) {
  return std::make_unique<ZlibCodec>(lists);
}

}  // namespace postingd
