#include "common/input/vector_parser.h"

#include <simdjson.h>

#include "common/status.h"

namespace postingd {
namespace {

namespace ondemand = simdjson::ondemand;

constexpr std::string_view kVectorLineExample = R"({"id": "D7", "vector": {"ant": 3}})";

absl::Status JsonStatus(simdjson::error_code error) {
  if (error == simdjson::SUCCESS) return absl::OkStatus();
  if (error == simdjson::STRING_ERROR) return InvalidArgument("a key has a faulty \\ escape");
  if (error == simdjson::MEMALLOC) return absl::ResourceExhaustedError("out of memory");
  return InvalidArgument("cut off, or not one whole JSON object such as {}", kVectorLineExample);
}

// Calls `visit(key, value)` for each field.
template <typename Visit>
absl::Status VisitJsonFields(ondemand::object& object, Visit visit) {
  for (auto field : object) {
    std::string_view key;
    ondemand::value value;
    POSTINGD_RETURN_IF_ERROR(JsonStatus(field.unescaped_key().get(key)));
    POSTINGD_RETURN_IF_ERROR(JsonStatus(field.value().get(value)));
    POSTINGD_RETURN_IF_ERROR(visit(key, value));
  }
  return absl::OkStatus();
}

std::string_view JsonToken(ondemand::value& value) {
  const std::string_view token = value.raw_json_token();
  return token.substr(0, token.find_last_not_of(" \t\r") + 1);
}

void ReadJsonId(ondemand::value& value, DocumentVector& document) {
  std::string_view id = JsonToken(value);
  if (id == "null") return;
  if (id.starts_with('"')) {
    document.faulty_id = value.get_string().get(id) != simdjson::SUCCESS;
  } else {
    document.faulty_id = id.find_first_not_of("0123456789+-.eE") != std::string_view::npos;
  }
  if (!document.faulty_id) document.id = id;
}

absl::Status ReadJsonVector(ondemand::value& value, DocumentVector& document) {
  ondemand::object vector;
  if (value.get_object().get(vector) != simdjson::SUCCESS) {
    return InvalidArgument(R"("vector" is not an object of terms and weights, as in {})",
                           kVectorLineExample);
  }
  return VisitJsonFields(vector, [&](std::string_view term, ondemand::value& weight) {
    document.entries.push_back({term, JsonToken(weight)});
    return absl::OkStatus();
  });
}

}  // namespace

struct VectorParser::Simdjson {
  ondemand::parser parser;
};

VectorParser::VectorParser(std::string_view encoding_advice)
    : encoding_advice_(encoding_advice), simdjson_(std::make_unique<Simdjson>()) {}
VectorParser::~VectorParser() = default;

absl::Status VectorParser::Parse(std::string& line, DocumentVector& document) {
  document.entries.clear();
  document.id.reset();
  document.faulty_id = false;
  line.reserve(line.size() + simdjson::SIMDJSON_PADDING);
  ondemand::document json;
  ondemand::object object;
  const auto error = simdjson_->parser.iterate(line.data(), line.size(), line.capacity()).get(json);
  if (error == simdjson::UTF8_ERROR) return InvalidArgument("not UTF-8; {}", encoding_advice_);
  POSTINGD_RETURN_IF_ERROR(JsonStatus(error));
  POSTINGD_RETURN_IF_ERROR(JsonStatus(json.get_object().get(object)));
  bool has_vector = false;
  const auto visit = [&](std::string_view key, ondemand::value& value) {
    if (key == "id") ReadJsonId(value, document);
    if (key != "vector") return absl::OkStatus();
    has_vector = true;
    return ReadJsonVector(value, document);
  };
  POSTINGD_RETURN_IF_ERROR(VisitJsonFields(object, visit));
  if (json.current_location().error() != simdjson::OUT_OF_BOUNDS) {
    return InvalidArgument("more follows the object; write one a line");
  }
  if (has_vector) return absl::OkStatus();
  return InvalidArgument(R"(has no "vector", as in {})", kVectorLineExample);
}

}  // namespace postingd
