// The client's parser. An input is a byte of options, then messages behind 16-bit sizes.
#include "client/lib/receivers.h"
#include "google/protobuf/io/zero_copy_stream_impl_lite.h"
#include "google/protobuf/stubs/logging.h"
#include "kernels/cpu/choose_isa.h"
#include "tests/fuzz/fuzzer.h"

namespace postingd::testing {

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const ListDecoder decoder(*ChooseIsa().value());
  const google::protobuf::LogSilencer silence;
  if (size == 0) return 0;
  const client::Query query = {.span = client::kAllLists,
                               .packed = (data[0] & 1) != 0,
                               .with_terms = (data[0] & 2) != 0,
                               .with_frequencies = (data[0] & 8) != 0};
  volatile uint32_t seen = 0;  // Reads every result, for the sanitizer to check.
  const client::Client::PieceConsumer read = [&](std::span<const client::Piece> pieces) {
    for (const client::Piece& piece : pieces) {
      for (const uint32_t doc_id : piece.doc_ids) seen = doc_id;
      for (const uint32_t frequency : piece.frequencies) seen = frequency;
      for (const char letter : piece.term) seen = static_cast<uint8_t>(letter);
    }
    return absl::OkStatus();
  };
  std::vector<uint32_t> buffer(2000);
  client::ListCollector collector(buffer);
  client::PieceForwarder forwarder(read);
  client::ReplyParser parser(query, query.packed ? &decoder : nullptr,
                             data[0] & 4 ? static_cast<client::Receiver&>(collector) : forwarder);

  for (std::span rest(data + 1, size - 1); rest.size() >= 2;) {
    const size_t length = std::min<size_t>(Load<uint16_t>(rest.data()), rest.size() - 2);
    google::protobuf::io::ArrayInputStream message(rest.data() + 2, length, /*block_size=*/61);
    if (!parser.Parse(message, length).ok()) return 0;
    rest = rest.subspan(2 + length);
  }
  if (parser.finished() && data[0] & 4) {
    const client::Lists result = collector.Finish(parser.summary()).value();
    const uint32_t* next = buffer.data();
    for (const client::List& list : result.lists) {
      Demand(list.doc_ids.empty() || list.doc_ids.data() == next);
      Demand(list.frequencies.size() == (query.with_frequencies ? list.doc_ids.size() : 0));
      for (const uint32_t frequency : list.frequencies) seen = frequency;
      next += list.doc_ids.size();
    }
    Demand(std::cmp_equal(next - buffer.data(), result.summary.doc_ids));
  }
  return 0;
}

}  // namespace postingd::testing
