#pragma once

#include <cstdint>
#include <string>

#include "index/write/list_source.h"

namespace postingd {

// The parser of one format. A reader yields lists as the input has them, and its errors do not name
// the file; CheckLists adds the rest of ListSource's contract. A reader reports unsound or absent
// frequencies to the input's FrequencyPolicy, and the policy alone decides Contents::frequencies.
class ListReader : public ListSource {
 public:
  // Returns the place in the input of the list last read, such as its line number.
  virtual uint64_t Place() const = 0;

  // Returns any doubt about how the input was read, for error messages to mention. The result is
  // usually empty.
  virtual std::string Caveat() const { return {}; }

  // Returns a result of Place() in words, such as "line 3".
  virtual std::string DescribePlace(uint64_t place) const = 0;
};

}  // namespace postingd
