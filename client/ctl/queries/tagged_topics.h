// Topics in TREC's tags, as <top> <num> 7 <title> cat </top>, or in XML, as
// <topic number="7"> <query>cat</query> </topic>.
#pragma once

#include "client/ctl/queries/query_text.h"

namespace postingd::client {

// Returns whether `text` has a <top> or <topic> tag near its start, with a topic's fields after it.
bool LooksLikeTaggedTopics(std::string_view text);

// Returns whether `text` starts with a tag of any name, and has a field between a pair of tags.
bool LooksLikeMarkup(std::string_view text);

// Returns each topic's ID with its <query>, or with its <title> if it has no <query>. Closing tags
// are optional. An error names the line.
absl::StatusOr<std::vector<QueryText>> ParseTaggedTopics(std::string_view text);

}  // namespace postingd::client
