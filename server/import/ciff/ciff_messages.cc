#include "server/import/ciff/ciff_messages.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream.h>
#include <google/protobuf/wire_format_lite.h>

#include <algorithm>
#include <bit>
#include <limits>

#include "common/status.h"
#include "common/text.h"

namespace postingd {
namespace {

using google::protobuf::internal::WireFormatLite;
using google::protobuf::io::CodedInputStream;

constexpr uint32_t NumberTag(uint32_t field) { return field << 3; }
constexpr uint32_t BytesTag(uint32_t field) { return field << 3 | 2; }
constexpr uint32_t DoubleTag(uint32_t field) { return field << 3 | 1; }
constexpr bool IsSameField(uint32_t tag, uint32_t other) { return tag >> 3 == other >> 3; }

constexpr uint32_t kVersionTag = NumberTag(1);
constexpr uint32_t kNumPostingsListsTag = NumberTag(2);
constexpr uint32_t kNumDocsTag = NumberTag(3);
constexpr uint32_t kTotalPostingsListsTag = NumberTag(4);
constexpr uint32_t kTotalDocsTag = NumberTag(5);
constexpr uint32_t kTotalTermsTag = NumberTag(6);
constexpr uint32_t kAverageDoclengthTag = DoubleTag(7);
constexpr uint32_t kDescriptionTag = BytesTag(8);
constexpr uint32_t kTermTag = BytesTag(1);
constexpr uint32_t kDfTag = NumberTag(2);
constexpr uint32_t kCfTag = NumberTag(3);
constexpr uint32_t kPostingTag = BytesTag(4);
constexpr uint32_t kDocIdTag = NumberTag(1);  // In a Posting and in a DocRecord.
constexpr uint32_t kTfTag = NumberTag(2);
constexpr uint32_t kCollectionDocIdTag = BytesTag(2);
constexpr uint32_t kDoclengthTag = NumberTag(3);
static_assert(kDoclengthTag == kCfTag);

class ProtobufStream : public google::protobuf::io::ZeroCopyInputStream {
 public:
  explicit ProtobufStream(Input& input) : input_(input) {}

  bool Next(const void** data, int* size) override {
    const std::string_view bytes = input_.Peek(1);
    input_.Skip(bytes.size());
    *data = bytes.data();
    *size = static_cast<int>(bytes.size());
    return !bytes.empty();
  }

  bool Skip(int count) override { return input_.Discard(count); }
  void BackUp(int count) override { input_.Unskip(count); }
  int64_t ByteCount() const override { return static_cast<int64_t>(input_.offset()); }

 private:
  Input& input_;
};

absl::Status Malformed() { return InvalidArgument("not a valid CIFF message"); }

// Calls `read_field(stream, tag)` for each field of the next length-prefixed message.
template <typename ReadField>
absl::Status ReadFields(Input& input, ReadField read_field) {
  const uint64_t start = input.offset();
  ProtobufStream bytes(input);
  int length = 0;
  if (!CodedInputStream(&bytes).ReadVarintSizeAsInt(&length)) {
    return InvalidArgument("cut off or damaged: no message length at byte {}", start);
  }
  const uint64_t end = input.offset() + length;
  if (input.MayHold(length)) {
    absl::Status status;
    {
      CodedInputStream stream(&bytes);
      stream.PushLimit(length);
      while (status.ok() && stream.CurrentPosition() < length) {
        status = read_field(stream, stream.ReadTag());
      }
    }
    if (status.ok() || input.offset() >= end || input.PeekByte() != Input::kEnd) return status;
  }
  return InvalidArgument("cut off: the file ends inside the message of {} bytes at byte {}",
                         WithCommas(length), start);
}

absl::Status SkipField(CodedInputStream& stream, uint32_t tag) {
  return WireFormatLite::SkipField(&stream, tag) ? absl::OkStatus() : Malformed();
}

// Reads a string, or passes over one that is longer than `longest` and says so in `flaw`.
absl::Status ReadStringField(CodedInputStream& stream, std::string_view field, size_t longest,
                             std::string& text, absl::Status& flaw) {
  uint32_t length = 0;
  if (!stream.ReadVarint32(&length)) return Malformed();
  const bool fits = length <= longest;
  if (!fits) flaw.Update(InvalidArgument("{} is longer than {} bytes", field, longest));
  const int count = static_cast<int>(length);
  return (fits ? stream.ReadString(&text, count) : stream.Skip(count)) ? absl::OkStatus()
                                                                       : Malformed();
}

// Why `value`, which is above `largest` as an unsigned number, cannot be kept.
std::string DescribeExcess(uint64_t value, uint64_t largest) {
  return static_cast<int64_t>(value) < 0 ? "negative" : fmt::format("past {}", largest);
}

struct CiffPosting {
  uint64_t gap = 0;
  uint64_t tf = 0;
  bool mistyped_tf = false;
};

// Reads a Posting, whose tag has been read.
bool ReadPosting(CodedInputStream& stream, CiffPosting& posting) {
  int length = 0;
  if (!stream.ReadVarintSizeAsInt(&length)) return false;
  const int64_t end = int64_t{stream.CurrentPosition()} + length;
  while (stream.CurrentPosition() < end) {
    const uint32_t tag = stream.ReadTag();
    if (tag == kDocIdTag || tag == kTfTag) {
      if (!stream.ReadVarint64(tag == kTfTag ? &posting.tf : &posting.gap)) return false;
    } else {
      posting.mistyped_tf |= IsSameField(tag, kTfTag);
      if (!WireFormatLite::SkipField(&stream, tag)) return false;
    }
  }
  return stream.CurrentPosition() == end;
}

void AddTf(const CiffPosting& posting, std::vector<uint32_t>& frequencies, absl::Status& flaw) {
  frequencies.push_back(static_cast<uint32_t>(posting.tf));
  if (!flaw.ok()) return;
  if (posting.mistyped_tf) {
    flaw = InvalidArgument("the tf at position {} is not an integer", frequencies.size());
  } else if (posting.tf > UINT32_MAX) {
    flaw = InvalidArgument("tf {} at position {} is {}", static_cast<int64_t>(posting.tf),
                           frequencies.size(), DescribeExcess(posting.tf, UINT32_MAX));
  }
}

// The fast path: takes buffered postings while they have a gap under 2^21 and a tf under 128.
void TakeCommonPostings(CodedInputStream& stream, uint64_t largest, bool with_frequencies,
                        PostingList& list) {
  constexpr int kMaxCommonPostingBytes = 8;
  std::vector<DocId>& doc_ids = list.doc_ids;
  const void* data = nullptr;
  int size = 0;
  stream.GetDirectBufferPointerInline(&data, &size);
  uint64_t doc_id = doc_ids.back();
  int taken = 0;
  while (size - taken >= kMaxCommonPostingBytes) {
    const uint8_t* posting = static_cast<const uint8_t*>(data) + taken;
    if (posting[0] != kPostingTag || posting[2] != kDocIdTag) break;
    const int second = posting[3] >> 7;
    const int third = second & posting[4] >> 7;
    const int length = posting[1];
    if (length != 4 + second + third || (third & posting[5] >> 7) != 0 ||
        posting[length] != kTfTag || posting[length + 1] >= 0x80) {
      break;
    }
    doc_id += (posting[3] & 0x7F) | second * (posting[4] & 0x7F) << 7 | third * posting[5] << 14;
    if (doc_id > largest) break;
    doc_ids.push_back(static_cast<DocId>(doc_id));
    if (with_frequencies) list.frequencies.push_back(posting[length + 1]);
    taken += 2 + length;
  }
  stream.Skip(taken);
}

// Whether the stored values, ending with `gap`, would make a valid list without being summed.
bool GapsLookAbsolute(const std::vector<DocId>& doc_ids, int64_t gap, int64_t largest) {
  if (doc_ids.empty() || gap > largest) return false;
  for (size_t i = doc_ids.size(); i-- > 0;) {
    const int64_t earlier = int64_t{doc_ids[i]} - (i == 0 ? 0 : doc_ids[i - 1]);
    if (earlier >= gap) return false;
    gap = earlier;
  }
  return true;
}

// Some exporters number documents from 1, so the count itself is a valid docID.
uint64_t LargestCiffDocId(uint64_t documents) {
  constexpr uint64_t kMaxDocId = std::numeric_limits<DocId>::max();
  return documents == 0 ? kMaxDocId : std::min(documents, kMaxDocId);
}

std::string DescribeBadDocId(uint64_t doc_id, uint64_t documents) {
  const uint64_t largest = LargestCiffDocId(documents);
  if (static_cast<int64_t>(doc_id) < 0 || largest != documents)
    return DescribeExcess(doc_id, largest);
  return fmt::format("past the {} documents that the header states", documents);
}

absl::Status ReadPostings(CodedInputStream& stream, uint64_t documents, bool with_frequencies,
                          PostingList& list, absl::Status& flaw) {
  const uint64_t largest = LargestCiffDocId(documents);
  std::vector<DocId>& doc_ids = list.doc_ids;
  CiffPosting posting;
  if (!ReadPosting(stream, posting)) return Malformed();
  const uint64_t gap = posting.gap;
  // Wraps around for a negative gap, which an impact-ordered list has.
  const uint64_t doc_id = (doc_ids.empty() ? 0 : doc_ids.back()) + gap;
  if (doc_id <= largest) {
    doc_ids.push_back(static_cast<DocId>(doc_id));
    if (with_frequencies) AddTf(posting, list.frequencies, flaw);
    TakeCommonPostings(stream, largest, with_frequencies, list);
    return absl::OkStatus();
  }
  std::string fault = DescribeBadDocId(doc_id, documents);
  if (GapsLookAbsolute(doc_ids, static_cast<int64_t>(gap), static_cast<int64_t>(largest))) {
    fault += "; the exporter probably wrote absolute docIDs where CIFF has gaps";
  }
  return InvalidArgument("docID {} at position {} is {}", static_cast<int64_t>(doc_id),
                         doc_ids.size() + 1, fault);
}

absl::Status ReadTerm(CodedInputStream& stream, std::string& term) {
  int length = 0;
  if (!stream.ReadVarintSizeAsInt(&length)) return Malformed();
  if (static_cast<size_t>(length) > kMaxTermBytes) {
    return InvalidArgument("a term is longer than {} bytes", kMaxTermBytes);
  }
  return stream.ReadString(&term, length) ? absl::OkStatus() : Malformed();
}

absl::Status SetHeaderNumber(uint32_t tag, uint64_t value, CiffHeader& header) {
  pdx::CiffHeader& raw = header.raw;
  const auto narrow = static_cast<int32_t>(value);
  if (tag == kVersionTag) raw.version = narrow;
  if (tag == kNumPostingsListsTag) raw.num_postings_lists = narrow;
  if (tag == kNumDocsTag) raw.num_docs = narrow;
  if (tag == kTotalPostingsListsTag) raw.total_postings_lists = narrow;
  if (tag == kTotalDocsTag) raw.total_docs = narrow;
  if (tag == kTotalTermsTag) raw.total_terms_in_collection = static_cast<int64_t>(value);
  if (value > std::numeric_limits<uint32_t>::max()) {
    // A total that overflowed says nothing, and the lists can be read without it.
    if (tag != kNumDocsTag && tag != kNumPostingsListsTag) return absl::OkStatus();
    return InvalidArgument("{} is not a valid count", static_cast<int64_t>(value));
  }
  if (tag == kNumDocsTag) header.records = value;
  if (tag == kNumPostingsListsTag) header.lists = value;
  if (tag == kTotalPostingsListsTag) header.total_lists = value;
  if (tag == kTotalDocsTag) header.total_documents = value;
  return absl::OkStatus();
}

// A message's fields other than its term and postings, before it is known what they are part of.
struct CiffScalars {
  uint64_t doc_id = 0;
  uint64_t df = 0;
  uint64_t cf_or_doclength = 0;
  std::string name;
  absl::Status record_flaw;
};

absl::Status ReadScalar(CodedInputStream& stream, uint32_t tag, CiffScalars& scalars) {
  uint64_t* const number = tag == kDocIdTag ? &scalars.doc_id
                           : tag == kDfTag  ? &scalars.df
                           : tag == kCfTag  ? &scalars.cf_or_doclength
                                            : nullptr;
  if (number != nullptr) return stream.ReadVarint64(number) ? absl::OkStatus() : Malformed();
  if (tag == kCollectionDocIdTag) {
    return ReadStringField(stream, "collection_docid", kMaxNameBytes, scalars.name,
                           scalars.record_flaw);
  }
  if (IsSameField(tag, kDocIdTag) || IsSameField(tag, kCollectionDocIdTag) ||
      IsSameField(tag, kDoclengthTag)) {
    scalars.record_flaw.Update(InvalidArgument("field {} has the wrong type", tag >> 3));
  }
  return SkipField(stream, tag);
}

absl::Status MakeDocRecord(CiffScalars scalars, DocumentRecord& record) {
  const uint64_t length = scalars.cf_or_doclength;
  if (scalars.doc_id > UINT32_MAX) {
    return InvalidArgument("docid {} is {}", static_cast<int64_t>(scalars.doc_id),
                           DescribeExcess(scalars.doc_id, UINT32_MAX));
  }
  if (length > UINT32_MAX) {
    return InvalidArgument("doclength {} is {}", static_cast<int64_t>(length),
                           DescribeExcess(length, UINT32_MAX));
  }
  record = {static_cast<DocId>(scalars.doc_id), static_cast<uint32_t>(length),
            std::move(scalars.name)};
  return scalars.record_flaw;
}

}  // namespace

absl::StatusOr<CiffHeader> ReadCiffHeader(Input& input) {
  CiffHeader header;
  POSTINGD_RETURN_IF_ERROR(ReadFields(input, [&](CodedInputStream& stream, uint32_t tag) {
    uint64_t value = 0;
    switch (tag) {
      case kTermTag:
        return InvalidArgument("missing: the file starts with a list");
      case kVersionTag:
      case kNumPostingsListsTag:
      case kNumDocsTag:
      case kTotalPostingsListsTag:
      case kTotalDocsTag:
      case kTotalTermsTag:
        return stream.ReadVarint64(&value) ? SetHeaderNumber(tag, value, header) : Malformed();
      case kAverageDoclengthTag:
        if (!stream.ReadLittleEndian64(&value)) return Malformed();
        header.raw.average_doclength = std::bit_cast<double>(value);
        return absl::OkStatus();
      case kDescriptionTag:
        return ReadStringField(stream, "description", kMaxDescriptionBytes, header.description,
                               header.flaw);
      default:
        return SkipField(stream, tag);
    }
  }));
  header.documents = std::max(header.records, header.total_documents);
  return header;
}

absl::StatusOr<CiffMessage> ReadCiffMessage(Input& input, const CiffHeader& header,
                                            bool with_frequencies, PostingList& list) {
  using Kind = CiffMessage::Kind;
  list.term.clear();
  list.doc_ids.clear();
  list.frequencies.clear();
  CiffMessage message;
  CiffScalars scalars;
  POSTINGD_RETURN_IF_ERROR(ReadFields(input, [&](CodedInputStream& stream, uint32_t tag) {
    if (tag == kTermTag || tag == kDfTag || tag == kPostingTag) message.kind = Kind::kList;
    if (message.kind == Kind::kEmpty) message.kind = Kind::kDocRecord;
    if (tag == kPostingTag)
      return ReadPostings(stream, header.documents, with_frequencies, list, message.flaw);
    return tag == kTermTag ? ReadTerm(stream, list.term) : ReadScalar(stream, tag, scalars);
  }));
  message.counts = {static_cast<int64_t>(scalars.df),
                    static_cast<int64_t>(scalars.cf_or_doclength)};
  if (message.kind == Kind::kDocRecord) {
    message.flaw = MakeDocRecord(std::move(scalars), message.record);
  }
  return message;
}

bool CiffRecordFollows(Input& input) {
  constexpr size_t kMaxLengthAndTagBytes = 6;
  const std::string_view bytes = input.Peek(kMaxLengthAndTagBytes).substr(0, kMaxLengthAndTagBytes);
  CodedInputStream stream(reinterpret_cast<const uint8_t*>(bytes.data()),
                          static_cast<int>(bytes.size()));
  uint32_t length = 0;
  if (!stream.ReadVarint32(&length) || length == 0) return false;
  const uint32_t tag = stream.ReadTag();
  return tag == kDocIdTag || tag == kCollectionDocIdTag || tag == kDoclengthTag;
}

}  // namespace postingd
