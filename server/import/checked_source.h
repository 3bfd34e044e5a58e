#pragma once

#include <memory>
#include <string>

#include "server/import/list_reader.h"

namespace postingd {

// Holds `reader` to ListSource's contract: refuses bad or repeated terms, refuses or (with `sort`)
// repairs docIDs that do not increase, and starts every error with `name`.
std::unique_ptr<ListSource> CheckLists(std::unique_ptr<ListReader> reader, std::string name,
                                       bool sort);

// Why `doc_id` may not follow `previous` at `position`, which counts from 1.
std::string DescribeDisorder(DocId previous, DocId doc_id, uint64_t position);

}  // namespace postingd
