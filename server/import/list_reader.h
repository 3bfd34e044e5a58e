#pragma once

#include <cstdint>
#include <string>

#include "index/write/list_source.h"

namespace postingd {

// The parser of one format. It yields lists as the input has them, and its errors do not name the
// file: CheckLists adds the rest of ListSource's contract. It tells the input's FrequencyPolicy of
// frequencies that are unsound or absent, and the policy alone decides Contents::frequencies.
class ListReader : public ListSource {
 public:
  // Where the last list came from, such as its line number.
  virtual uint64_t Place() const = 0;

  // A doubt about how the input was read, which an error should mention. Usually empty.
  virtual std::string Caveat() const { return {}; }

  // A result of Place() in words, such as "line 3".
  virtual std::string DescribePlace(uint64_t place) const = 0;
};

}  // namespace postingd
