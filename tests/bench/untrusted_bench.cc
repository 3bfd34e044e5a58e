// Times checking and decoding packed tiles against decoding verified ones, on lists of 128 or more.
#include "index/file/index.h"
#include "kernels/cpu/choose_isa.h"
#include "kernels/packed_tiles.h"
#include "tests/bench/race.h"

// NOLINTNEXTLINE(bugprone-exception-escape)
int main(int argc, char** argv) {
  using namespace postingd;
  using namespace postingd::bench;
  Require(argc == 2, "usage: untrusted_bench INDEX.pdx");
  const ListDecoder decoder(*Unwrap(ChooseIsa()));
  const auto index = Unwrap(Index::Load(argv[1], decoder));

  std::vector<DecodeJob> jobs;
  Bytes wire;
  std::vector<DocId> out;
  double doc_ids = 0, bytes = 0;
  for (ListId id = 0; id < index->list_count(); ++id) {
    const StoredList list = index->list(id);
    if (list.count < 128) continue;
    jobs.push_back({list, 0, list.count, 0});
    doc_ids += list.count;
    bytes += list.size;
    out.resize(std::max(out.size(), list.count + kOutputSlack));
    const TileRun run(list, 0, list.count);
    std::array<uint8_t, TileRun::kMaxHeadBytes> head;
    wire.insert(wire.end(), head.data(), run.WriteHead(head.data()));
    for (const std::span part : {run.directory(), run.tiles()}) {
      wire.insert(wire.end(), part.begin(), part.end());
    }
  }
  wire.resize(wire.size() + kInputPadding);

  const auto trusted = [&] {
    for (const DecodeJob& job : jobs) decoder.Decode({&job, 1}, out);
  };
  const auto untrusted = [&] {
    std::span<const uint8_t> rest(wire.data(), wire.size() - kInputPadding);
    for (const DecodeJob& job : jobs) {
      if (UnpackTiles(decoder, rest, job.count(), out)) Require(false, "a tile was refused");
    }
  };
  const auto runners = Race(41, {{"trusted", trusted}, {"untrusted", untrusted}});
  fmt::print("{:.2f} bits a docID, directories included\n", 8 * bytes / doc_ids);
  fmt::print("with {}; M docIDs/s, and the ratio of the medians:\n", decoder.isa().name);
  for (const Runner& runner : runners) {
    fmt::print("  {:<10} {:6.0f} {:5.2f}\n", runner.name, doc_ids / runner.median() / 1e6,
               runners[0].median() / runner.median());
  }
}
