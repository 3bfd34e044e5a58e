// Files with true checksums, so that the checks of structure are reached.
#include "kernels/query/intersection.h"
#include "tests/fuzz/fuzzer.h"
#include "tests/support/test_index.h"

namespace postingd::testing {

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  std::string file(data, data + size);
  Reseal(file);
  const auto loaded = Index::Load(AsFile(file), BestDecoder());
  if (!loaded.ok()) return 0;
  const Index& index = **loaded;
  Demand(RankingDataHolds(index));
  for (ListId id = 0; id < index.list_count(); ++id) {
    const std::array lists = {index.list(id), index.list(id)};
    Demand(Increases(DecodeWhole(lists[0], BestDecoder())));
    Demand(index.Find(index.term(id)) == id && index.FirstFrom(index.NumberOf(id)) == id);
    size_t found = 0;
    for (Intersection shared(BestDecoder(), {lists}); shared.candidates_left() > 0;) {
      found += shared.Next().size();
    }
    Demand(found == lists[0].count);
  }
  return 0;
}

}  // namespace postingd::testing
