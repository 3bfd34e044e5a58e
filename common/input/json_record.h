// Documents and queries as JSON objects, such as {"id": "D7", "vector": {"ant": 3}}.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/input/json_splitter.h"

namespace postingd {

// One document or query. Its views are valid until the next record is read.
struct JsonRecord {
  struct Entry {
    std::string_view term;
    std::string_view weight;  // The weight's raw text, which might not be a number.
  };

  std::optional<std::string_view> id;
  bool faulty_id = false;  // Whether "id" is neither a number nor a valid string.
  bool has_vector = false;
  std::vector<Entry> entries;  // A term whose weight is null or false is left out.
  std::optional<std::string_view> text;
};

// The keys under which a record may have its ID and its text. In each list, the first key that the
// record has is used.
struct JsonKeys {
  std::vector<std::string_view> id;
  std::vector<std::string_view> text;
};

// Reads records in any layout that JsonSplitter takes. A record's "vector" is either an object of
// terms and weights, or an object of two arrays, "indices" and "values".
class JsonRecordReader {
 public:
  // `text` is UTF-8, and must outlive the reader.
  JsonRecordReader(Input& text, JsonKeys keys);
  JsonRecordReader(const JsonRecordReader&) = delete;
  ~JsonRecordReader();

  // Overwrites `record` with the next one, or returns false after the last. An error names the
  // line.
  absl::StatusOr<bool> Next(JsonRecord& record);

  // Returns the line on which the last record starts, counted from 1.
  uint64_t line() const { return splitter_.line(); }

  // Describes the first record with an ignored key that may have been meant as its ID or as its
  // vector. Returns an empty string if there was no such record.
  const std::string& note_on_ignored_keys() const { return note_on_ignored_keys_; }

 private:
  class Parser;  // Keeps simdjson's header, of 30,000 lines, out of other files.

  JsonSplitter splitter_;
  std::unique_ptr<Parser> parser_;
  std::string object_;
  std::string note_on_ignored_keys_;
};

}  // namespace postingd
