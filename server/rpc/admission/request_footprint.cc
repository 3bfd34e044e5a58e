#include "server/rpc/admission/request_footprint.h"

#include <algorithm>

#include "google/protobuf/wire_format.h"
#include "server/rpc/transport/wire_fields.h"

namespace postingd {
namespace {

using google::protobuf::FieldDescriptor;

// These are upper bounds for protobuf with glibc's malloc. An array grows by doubling, so each of
// its elements is counted twice.
constexpr uint64_t kBytesPerString = 64;      // The object, and its place in an array.
constexpr uint64_t kBytesPerAllocation = 32;  // For a string that is too long for the object.
constexpr uint64_t kMaxInlineString = 15;
constexpr uint64_t kBytesPerMessage = 64;  // A message object and its place in an array.
constexpr uint64_t kBytesPerField = 24;
constexpr uint64_t kBytesPerVarint = 8;  // No request has an array of 64-bit varints.
constexpr uint64_t kBytesPerUnknownField = 32;

// Plans are in proportion to the request, but the limits on lists and on pages bound them.
constexpr uint64_t kPlanBytesPerParsedByte = 2, kMaxPlanBytes = 8 << 20;

uint64_t ParsedStringBytes(std::string_view text) {
  return kBytesPerString + (text.size() > kMaxInlineString ? kBytesPerAllocation + text.size() : 0);
}

uint64_t ParsedArrayBytes(const WireField& field, const FieldDescriptor& known) {
  const bool of_varints =
      known.type() != FieldDescriptor::TYPE_FIXED32 && known.type() != FieldDescriptor::TYPE_DOUBLE;
  if (!field.has_length()) return 2 * sizeof(double);
  if (!of_varints) return 2 * field.content.size();
  const auto ends_varint = [](char byte) { return (byte & 0x80) == 0; };
  return kBytesPerVarint * std::ranges::count_if(field.content, ends_varint);
}

uint64_t ParsedMessageBytes(std::string_view bytes, const google::protobuf::Descriptor& type);

// No request's type contains itself, so this recursion is shallow.
uint64_t ParsedFieldBytes(const WireField& field, const google::protobuf::Descriptor& type) {
  if (const FieldDescriptor* known = type.FindFieldByNumber(field.number)) {
    if (field.has_length() && known->message_type() != nullptr) {
      return ParsedMessageBytes(field.content, *known->message_type());
    }
    if (field.has_length() && known->cpp_type() == FieldDescriptor::CPPTYPE_STRING) {
      return ParsedStringBytes(field.content);
    }
    if (field.has_length() && known->is_packable()) return ParsedArrayBytes(field, *known);
    if (field.type == google::protobuf::internal::WireFormat::WireTypeForFieldType(known->type())) {
      return known->is_repeated() ? ParsedArrayBytes(field, *known) : 0;
    }
  }
  // Protobuf keeps the fields that it does not know. A group may hold one for every two bytes.
  return kBytesPerUnknownField + (field.has_length() ? ParsedStringBytes(field.content)
                                                     : (field.whole.size() / 2) * kBytesPerString);
}

uint64_t ParsedMessageBytes(std::string_view bytes, const google::protobuf::Descriptor& type) {
  uint64_t total = kBytesPerMessage + kBytesPerField * type.field_count();
  VisitWireFields(bytes, [&](const WireField& field) {
    total += ParsedFieldBytes(field, type);
    return true;
  });
  return total;
}

}  // namespace

RequestFootprint MeasureRequest(const grpc::ByteBuffer& request,
                                const google::protobuf::Descriptor& type, int one_at_a_time_field) {
  uint64_t together = 0, largest_single = 0, all_singles = 0;
  // Parsing stops where this walk does, if the bytes are not a message.
  VisitWireFields(FlatRequest(request).bytes(), [&](const WireField& field) {
    const uint64_t bytes = ParsedFieldBytes(field, type);
    if (field.number == one_at_a_time_field && field.has_length()) {
      largest_single = std::max(largest_single, bytes);
      all_singles += bytes;
    } else {
      together += bytes;
    }
    return true;
  });
  return {.parsed = together + largest_single,
          .planned = std::min(kPlanBytesPerParsedByte * (together + all_singles), kMaxPlanBytes)};
}

}  // namespace postingd
