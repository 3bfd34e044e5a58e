#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"

namespace postingd {

// One line of JSON, as {"id": "D7", "vector": {"ant": 3}}. Valid until the line or its parser is
// used again.
struct DocumentVector {
  struct Entry {
    std::string_view term;
    std::string_view weight;  // As it is written, and perhaps no number.
  };

  std::vector<Entry> entries;
  std::optional<std::string_view> id;
  bool faulty_id = false;  // Neither a number nor a string of Unicode.
};

class VectorParser {
 public:
  // The advice is for a line that is not UTF-8, and must outlive the parser.
  explicit VectorParser(std::string_view encoding_advice);
  VectorParser(const VectorParser&) = delete;
  ~VectorParser();

  // Overwrites `document`, and may enlarge the capacity of `line`.
  absl::Status Parse(std::string& line, DocumentVector& document);

 private:
  std::string_view encoding_advice_;
  struct Simdjson;  // Keeps a header of 30,000 lines out of other files.
  std::unique_ptr<Simdjson> simdjson_;
};

}  // namespace postingd
