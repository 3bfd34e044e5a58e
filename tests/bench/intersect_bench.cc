// Times intersection and union in process, beside decoding in full and beside Roaring bitmaps.
#include <roaring/roaring.h>

#include <random>

#include "absl/strings/str_split.h"
#include "common/text_file.h"
#include "index/file/index.h"
#include "kernels/cpu/choose_isa.h"
#include "kernels/query/planner.h"
#include "tests/bench/race.h"

namespace postingd::bench {
namespace {

// Each way writes a query's docIDs to the start of one array, and returns how many.
class Ways {
 public:
  using Query = std::vector<ListId>;  // Shortest list first.

  Ways(const Index& index, const ListDecoder& decoder, bool unites)
      : index_(index), decoder_(decoder), unites_(unites) {
    for (auto* array : {&result_, &other_, &shared_})
      array->resize(index.document_count() + kOutputSlack);
  }

  std::vector<DocId> Result(size_t count) const { return {result_.data(), result_.data() + count}; }

  bool unites() const { return unites_; }

  size_t Skipping(const Query& query) { return Intersect(query, index_.bitmaps()); }

  // As the first query to reach these lists after a load.
  size_t FillingBitmaps(const Query& query) {
    std::vector<StoredList> lists;
    for (const ListId id : query) {
      if (index_.bitmaps().Find(index_.list(id)) != nullptr) lists.push_back(index_.list(id));
    }
    return Intersect(query, ListBitmaps(decoder_, std::move(lists), UINT64_MAX));
  }

  size_t InFull(const Query& query) {
    size_t count = DecodeWhole(query[0], result_);
    for (const ListId id : std::span(query).subspan(1)) {
      const size_t length = DecodeWhole(id, other_);
      const DocId *a = result_.data(), *b = other_.data();
      count = (unites_ ? std::set_union(a, a + count, b, b + length, shared_.data())
                       : std::set_intersection(a, a + count, b, b + length, shared_.data())) -
              shared_.data();
      result_.swap(shared_);
    }
    return count;
  }

  size_t Roaring(const Query& query) {
    const Bitmap shared(
        (unites_ ? roaring_bitmap_or : roaring_bitmap_and)(BitmapOf(query[0]), BitmapOf(query[1])));
    for (const ListId id : std::span(query).subspan(2)) {
      (unites_ ? roaring_bitmap_or_inplace : roaring_bitmap_and_inplace)(shared.get(),
                                                                         BitmapOf(id));
    }
    roaring_bitmap_to_uint32_array(shared.get(), result_.data());
    return roaring_bitmap_get_cardinality(shared.get());
  }

 private:
  struct FreeBitmap {
    void operator()(roaring_bitmap_t* bitmap) const { roaring_bitmap_free(bitmap); }
  };
  using Bitmap = std::unique_ptr<roaring_bitmap_t, FreeBitmap>;

  size_t Intersect(const Query& query, const ListBitmaps& bitmaps) {
    std::vector<ResolvedQuery> lists;
    lists.reserve(query.size());
    for (const ListId id : query) lists.push_back(ResolvedQuery::List(index_.list(id)));
    const auto combine = unites_ ? ResolvedQuery::Or : ResolvedQuery::And;
    MatchIterator matches(combine(std::move(lists)), {decoder_, &bitmaps});
    Budget unlimited;
    DocId* next = result_.data();
    while (matches.max_remaining() > 0) {
      const std::span found = matches.Next(unlimited);
      next = std::copy_n(found.data(), found.size(), next);
    }
    return next - result_.data();
  }

  size_t DecodeWhole(ListId id, std::span<DocId> out) const {
    const DecodeJob job = {index_.list(id), 0, index_.list(id).count, 0};
    decoder_.Decode({&job, 1}, out);
    return job.count();
  }

  // Made on first use, which is before any timing.
  const roaring_bitmap_t* BitmapOf(ListId id) {
    Bitmap& bitmap = bitmaps_[id];
    if (!bitmap) {
      bitmap.reset(roaring_bitmap_of_ptr(DecodeWhole(id, other_), other_.data()));
      roaring_bitmap_run_optimize(bitmap.get());
    }
    return bitmap.get();
  }

  const Index& index_;
  const ListDecoder& decoder_;
  const bool unites_;
  std::vector<DocId> result_, other_, shared_;
  std::vector<Bitmap> bitmaps_{index_.list_count()};
};

void RaceOn(const Index& index, Ways& ways, std::vector<Ways::Query> queries,
            const std::string& what) {
  for (Ways::Query& query : queries) {
    std::ranges::sort(query, {}, [&](ListId id) { return index.list(id).count; });
    const std::vector<DocId> expected = ways.Result(ways.InFull(query));
    Require(ways.Result(ways.Skipping(query)) == expected &&
                ways.Result(ways.Roaring(query)) == expected,
            "the answers differ");
  }
  const auto all = [&](size_t (Ways::*way)(const Ways::Query&)) {
    return [&, way] {
      for (const Ways::Query& query : queries) (ways.*way)(query);
    };
  };
  std::vector<Runner> runners = {{"decode, then the standard library", all(&Ways::InFull)},
                                 {"postingd", all(&Ways::Skipping)},
                                 {"Roaring", all(&Ways::Roaring)}};
  if (!ways.unites()) runners.push_back({"postingd, first use", all(&Ways::FillingBitmaps)});
  runners = Race(5, std::move(runners));
  fmt::print("{} {}; microseconds each, and times faster:\n", queries.size(), what);
  for (const Runner& runner : runners) {
    fmt::print("  {:<36} {:8.1f} {:6.1f}\n", runner.name, runner.best() / queries.size() * 1e6,
               runners[0].best() / runner.best());
  }
}

void Run(const std::string& index_path, const std::string& queries_path) {
  const ListDecoder decoder(*Unwrap(ChooseIsa()));
  const auto index = Unwrap(Index::Load(index_path, decoder));
  fmt::print("CRoaring {}.{}.{}\n", int{ROARING_VERSION_MAJOR}, int{ROARING_VERSION_MINOR},
             int{ROARING_VERSION_REVISION});
  Ways ways(*index, decoder, /*unites=*/false);
  std::vector<Ways::Query> queries, pairs;
  const std::string text = Unwrap(ReadText(queries_path, /*max_bytes=*/1 << 30));
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    Ways::Query query;
    for (const absl::string_view term : absl::StrSplit(line, ' ', absl::SkipEmpty())) {
      if (const auto id = index->Find({term.data(), term.size()})) query.push_back(*id);
    }
    if (query.size() > 1) queries.push_back(query);
  }
  RaceOn(*index, ways, queries, "queries of several terms");

  std::vector<ListId> long_lists;
  for (ListId id = 0; id < index->list_count(); ++id) {
    if (index->list(id).count < 65536) continue;
    for (size_t i = id % 16; i < long_lists.size(); i += 16) pairs.push_back({long_lists[i], id});
    long_lists.push_back(id);
  }
  RaceOn(*index, ways, pairs, "pairs of lists of 65536+");

  Ways unions(*index, decoder, /*unites=*/true);
  std::mt19937 random(1);
  for (const size_t size : {2, 4, 8, 16}) {
    if (size > long_lists.size()) break;
    std::vector<Ways::Query> groups(200 / size);
    for (Ways::Query& group : groups)
      std::ranges::sample(long_lists, std::back_inserter(group), size, random);
    RaceOn(*index, unions, groups, fmt::format("unions of {} lists of 65536+", size));
  }
}

}  // namespace
}  // namespace postingd::bench

// NOLINTNEXTLINE(bugprone-exception-escape)
int main(int argc, char** argv) {
  postingd::bench::Require(argc == 3, "usage: intersect_bench INDEX.pdx QUERIES");
  postingd::bench::Run(argv[1], argv[2]);
}
