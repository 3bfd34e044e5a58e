// The checks that a call makes on its index. The daemon and a client that holds the index share
// them.
#pragma once

#include <string_view>

#include "index/search/selection.h"

namespace postingd {

// Loads an index as Index::Load does, and also checks that calls could name it.
absl::StatusOr<std::unique_ptr<const Index>> LoadNamed(const std::string& path,
                                                       const ListDecoder& decoder,
                                                       MemoryKind memory_kind,
                                                       const std::stop_token& stop = {});

// Returns the error that a failed reload gives its caller.
absl::Status ReloadFailure(const absl::Status& cause);

// Returns whether a call that asks for `name` may mean this index. An empty name means any index,
// and a shard also answers to its whole index's name.
bool AnswersTo(const Index& index, std::string_view name);

// Returns an error unless the index answers to `name`. The error is worded for a file, not a
// daemon.
absl::Status CheckName(const Index& index, std::string_view name);

// CheckConditions puts the index's present version in its error, as a payload with this key. The
// daemon sends the payload as a trailer.
inline constexpr char kIndexVersionKey[] = "postingd-index-version";

// Returns an error if `version` is neither empty nor the index's version, or if `whole` is true and
// the index is only a shard.
absl::Status CheckConditions(const Index& index, std::string_view version, bool whole);

// Returns an error if the index has only docIDs. The error says that it lacks `wanted`, and how to
// build it again.
absl::Status CheckHasFrequencies(const Index& index, std::string_view wanted = "frequencies");

// Returns an error if the selection has too many lists for one call to give their lengths.
absl::Status CheckLengthsLimit(const Selection& selection);

}  // namespace postingd
