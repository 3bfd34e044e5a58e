#include "common/input/json_record.h"

#include <simdjson.h>

#include <algorithm>

#include "common/input/text_encoding.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd {
namespace {

namespace ondemand = simdjson::ondemand;

absl::Status JsonStatus(simdjson::error_code error) {
  if (error == simdjson::SUCCESS) return absl::OkStatus();
  if (error == simdjson::UTF8_ERROR) return InvalidArgument("not UTF-8; {}", kEncodingAdvice);
  if (error == simdjson::STRING_ERROR) return InvalidArgument("a string has a faulty \\ escape");
  if (error == simdjson::MEMALLOC) return absl::ResourceExhaustedError("out of memory");
  return NotAJsonObject();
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

// Returns a scalar as it is written, or the bracket that opens an array or an object.
std::string_view JsonToken(ondemand::value& value) {
  const std::string_view token = value.raw_json_token();
  return token.substr(0, token.find_last_not_of(" \t\r\n") + 1);
}

bool OpensArrayOrObject(std::string_view token) { return token == "[" || token == "{"; }

// Returns a string's content or a number's digits, and nothing for any other value.
std::optional<std::string_view> StringOrNumber(ondemand::value& value) {
  std::string_view token = JsonToken(value);
  const bool valid = token.starts_with('"')
                         ? value.get_string().get(token) == simdjson::SUCCESS
                         : token.find_first_not_of("0123456789+-.eE") == std::string_view::npos;
  return valid ? std::optional(token) : std::nullopt;
}

void AddJsonEntry(std::string_view term, std::string_view weight, JsonRecord& record) {
  // Arrow and pandas write every key of a column in every row, with null where a row lacks it.
  if (weight != "null" && weight != "false") record.entries.push_back({term, weight});
}

// Whether `entry` is not a term but describes "indices" and "values", as Spark's "size" does.
bool DescribesArrays(const JsonRecord::Entry& entry) {
  constexpr std::string_view kKeys[] = {"size", "type", "dim", "dimension", "dimensions", "length"};
  return std::ranges::find(kKeys, entry.term) != std::end(kKeys);
}

// Whether `value` is an array of whole numbers, in which a document may give a term's positions.
bool IsArrayOfPositions(ondemand::value& value) {
  ondemand::array array;
  if (value.get_array().get(array) != simdjson::SUCCESS) return false;
  // simdjson's iterators are not standard ones, so std::ranges::all_of cannot take them.
  for (auto element : array) {  // NOLINT(readability-use-anyofallof)
    if (element.get_uint64().error() != simdjson::SUCCESS) return false;
  }
  return true;
}

size_t RankOfKey(const std::vector<std::string_view>& keys, std::string_view key) {
  return std::ranges::find(keys, key) - keys.begin();
}

}  // namespace

class JsonRecordReader::Parser {
 public:
  explicit Parser(JsonKeys keys) : keys_(std::move(keys)) {}

  // `text` is one object. Its capacity may grow.
  absl::Status Parse(std::string& text, JsonRecord& record) {
    record.entries.clear();
    record = {.entries = std::move(record.entries)};
    id_rank_ = keys_.id.size();
    text_rank_ = keys_.text.size();
    ignored_keys_.clear();
    text.reserve(text.size() + simdjson::SIMDJSON_PADDING);
    ondemand::document json;
    ondemand::object object;
    POSTINGD_RETURN_IF_ERROR(
        JsonStatus(simdjson_.iterate(text.data(), text.size(), text.capacity()).get(json)));
    POSTINGD_RETURN_IF_ERROR(JsonStatus(json.get_object().get(object)));
    POSTINGD_RETURN_IF_ERROR(VisitJsonFields(
        object, [&](std::string_view key, auto& value) { return ReadField(key, value, record); }));
    const bool at_end = json.current_location().error() == simdjson::OUT_OF_BOUNDS;
    return at_end ? absl::OkStatus() : NotAJsonObject();
  }

  // Returns the keys of the last record that were put to no use.
  const std::vector<std::string_view>& ignored_keys() const { return ignored_keys_; }

 private:
  absl::Status ReadField(std::string_view key, ondemand::value& value, JsonRecord& record) {
    if (key == "vector") return ReadVector(value, record);
    if (JsonToken(value) == "null") return absl::OkStatus();
    if (const size_t rank = RankOfKey(keys_.id, key); rank < id_rank_) {
      const std::optional<std::string_view> id = StringOrNumber(value);
      if (id || key == "id") {
        record.id = id;
        record.faulty_id = !id;
        id_rank_ = rank;
        return absl::OkStatus();
      }
    }
    const size_t rank = RankOfKey(keys_.text, key);
    if (rank == keys_.text.size()) ignored_keys_.push_back(key);
    if (rank < text_rank_) {
      if (const std::optional<std::string_view> text = StringOrNumber(value)) {
        // An empty text yields to any other, whatever its key.
        if (!text->empty() || !record.text) record.text = text;
        if (!text->empty()) text_rank_ = rank;
      }
    }
    return absl::OkStatus();
  }

  absl::Status ReadVector(ondemand::value& value, JsonRecord& record) {
    ondemand::object vector;
    if (value.get_object().get(vector) != simdjson::SUCCESS) {
      return InvalidArgument(R"("vector" is not an object of terms and weights, as in {})",
                             R"({"ant": 3, "bee": 12})");
    }
    record.has_vector = true;
    indices_.clear();
    values_.clear();
    size_t keys = 0, arrays = 0, null_arrays = 0;
    POSTINGD_RETURN_IF_ERROR(VisitJsonFields(vector, [&](std::string_view key, auto& weight) {
      const std::string_view token = JsonToken(weight);
      const bool names_array = key == "indices" || key == "values";
      ++keys;
      if (names_array && token == "null") ++null_arrays;
      if (names_array && token == "[") {
        ++arrays;
        return ReadArray(key, weight);
      }
      if (OpensArrayOrObject(token) && (key == "weights" || !IsArrayOfPositions(weight))) {
        return InvalidArgument(
            R"({} in "vector" is an array or an object; write {}, or the arrays "indices" and )"
            R"("values")",
            Quoted(key), R"({"term": weight})");
      }
      AddJsonEntry(key, token, record);
      return absl::OkStatus();
    }));
    const auto term = std::ranges::find_if_not(record.entries, DescribesArrays);
    const bool has_terms = term != record.entries.end();
    // A row of Arrow's may also have null for the terms "indices" and "values", among many others.
    const bool has_only_null_arrays = null_arrays == 2 && keys <= 4 && !has_terms;
    if (arrays == 0 && !has_only_null_arrays) return absl::OkStatus();
    if (has_terms) {
      return InvalidArgument(
          R"("vector" has the term {} beside "indices" or "values"; use one form)",
          Quoted(term->term));
    }
    if (indices_.size() != values_.size()) {
      return InvalidArgument(R"("vector" has {} "indices" and {} "values"; give one of each for )"
                             "every term",
                             indices_.size(), values_.size());
    }
    record.entries.clear();
    for (size_t i = 0; i < indices_.size(); ++i) AddJsonEntry(indices_[i], values_[i], record);
    return absl::OkStatus();
  }

  absl::Status ReadArray(std::string_view key, ondemand::value& value) {
    const bool of_indices = key == "indices";
    std::vector<std::string_view>& tokens = of_indices ? indices_ : values_;
    ondemand::array array;
    POSTINGD_RETURN_IF_ERROR(JsonStatus(value.get_array().get(array)));
    for (auto each : array) {
      ondemand::value element;
      POSTINGD_RETURN_IF_ERROR(JsonStatus(each.get(element)));
      const bool is_string = JsonToken(element).starts_with('"');
      std::optional token = of_indices ? StringOrNumber(element) : JsonToken(element);
      if (!token || (!of_indices && OpensArrayOrObject(*token))) {
        return InvalidArgument(R"(element {} of "{}" is not a number)", tokens.size() + 1, key);
      }
      // An array of floats gives the index 12 as 12.0.
      if (of_indices && !is_string && token->ends_with(".0")) token->remove_suffix(2);
      tokens.push_back(*token);
    }
    return absl::OkStatus();
  }

  const JsonKeys keys_;
  ondemand::parser simdjson_;
  size_t id_rank_ = 0, text_rank_ = 0;  // The places in `keys_` of the best keys found so far.
  std::vector<std::string_view> ignored_keys_, indices_, values_;
};

JsonRecordReader::JsonRecordReader(Input& text, JsonKeys keys)
    : splitter_(text), parser_(std::make_unique<Parser>(std::move(keys))) {}

JsonRecordReader::~JsonRecordReader() = default;

absl::StatusOr<bool> JsonRecordReader::Next(JsonRecord& record) {
  POSTINGD_ASSIGN_OR_RETURN(const bool found, splitter_.Next(object_));
  if (!found) return false;
  if (const absl::Status status = parser_->Parse(object_, record); !status.ok()) {
    return WithContext(fmt::format("line {}", line()), status);
  }
  const std::vector<std::string_view>& ignored = parser_->ignored_keys();
  if (!record.has_vector && note_on_ignored_keys_.empty()) {
    for (const std::string_view key : ignored) {
      if (key.find("vector") == key.npos) continue;
      note_on_ignored_keys_ = fmt::format(
          R"(line {} has no "vector", and the key {} was ignored; if it holds the terms, call it "vector")",
          line(), Quoted(key));
    }
  }
  if (!record.id && !record.faulty_id && !ignored.empty() && note_on_ignored_keys_.empty()) {
    constexpr size_t kMaxKeysShown = 8;
    std::string keys;
    for (size_t i = 0; i < std::min(ignored.size(), kMaxKeysShown); ++i) {
      keys += (i == 0 ? "" : ", ") + Quoted(ignored[i]);
    }
    note_on_ignored_keys_ = fmt::format(
        R"(line {} has no "id", and these keys were ignored: {}; if one holds the ID, call it "id")",
        line(), keys);
  }
  return true;
}

}  // namespace postingd
