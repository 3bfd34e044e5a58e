// The commands that ask one thing and print the answer.
#include "client/ctl/commands.h"
#include "client/ctl/held_output.h"
#include "client/ctl/list_text.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

// A listing may be far larger than its index, and its reader may want only the first lines.
constexpr uint64_t kMaxHeldListingBytes = 256 << 20;

}  // namespace

absl::Status RunReload(const Client& client) {
  const std::vector<ReloadOutcome> outcomes = client.Reload();
  size_t failures = 0;
  for (const auto& [address, response] : outcomes) {
    if (response.ok()) {
      for (const v1::IndexInfo& index : response->indexes()) {
        fmt::print("{}: index {} is version {}\n", Printable(address), Printable(index.name()),
                   Printable(index.version()));
      }
    } else if (outcomes.size() == 1) {
      return response.status();
    } else {
      ++failures;
      fmt::print(stderr, "postingctl: {}: {}\n", Printable(address), MessageOf(response.status()));
    }
  }
  if (failures == 0) return absl::OkStatus();
  return Error(absl::StatusCode::kAborted, "{} of {} servers did not reload", failures,
               outcomes.size());
}

absl::Status RunTerms(const Client& client) {
  return HeldOutput::Print(kMaxHeldListingBytes, [&](HeldOutput& out) -> absl::Status {
    v1::ListTermsResponse page;
    do {
      POSTINGD_ASSIGN_OR_RETURN(
          page, client.ListTerms(page.next_list_id(), UINT32_MAX, page.index_version()));
      for (int i = 0; i < std::min(page.terms_size(), page.lengths_size()); ++i) {
        POSTINGD_RETURN_IF_ERROR(
            out.Write(fmt::format("{}\t{}\n", TermField(page.terms(i)), page.lengths(i))));
      }
    } while (page.next_list_id() != 0);
    return absl::OkStatus();
  });
}

absl::Status RunDecode(const Client& client, const Options& options, Query query) {
  POSTINGD_ASSIGN_OR_RETURN(const auto out, OutputFile::Create("-"));
  query.with_terms = true;
  size_t missing = 0;
  const auto print = [&](std::span<const Piece> pieces) -> absl::Status {
    for (const Piece& piece : pieces) {
      if (piece.missing) {
        ReportMissing(query, piece.request_index);
        ++missing;
      } else {
        POSTINGD_RETURN_IF_ERROR(WriteLinePiece(piece, *out));
      }
    }
    return absl::OkStatus();
  };
  POSTINGD_ASSIGN_OR_RETURN(const CallSummary summary, client.Stream(query, print));
  ReportDeliveries(options, summary.deliveries);
  POSTINGD_RETURN_IF_ERROR(out->Commit());
  return MissingLists(missing);
}

absl::Status RunDocuments(const Client& client, DocumentQuery query) {
  if (query.doc_ids.empty() && !query.range) query.range = Range();
  std::vector<uint32_t> missing;
  const auto print_page = [&](const v1::GetDocumentsResponse& page,
                              HeldOutput& out) -> absl::Status {
    for (int i = 0; i < page.doc_ids_size(); ++i) {
      if (std::ranges::binary_search(page.missing(), static_cast<uint32_t>(i))) {
        missing.push_back(page.doc_ids(i));
        continue;
      }
      const std::string name = page.names().empty() ? "" : "\t" + TermField(page.names(i));
      POSTINGD_RETURN_IF_ERROR(
          out.Write(fmt::format("{}\t{}{}\n", page.doc_ids(i), page.lengths(i), name)));
    }
    return absl::OkStatus();
  };
  POSTINGD_RETURN_IF_ERROR(HeldOutput::Print(kMaxHeldListingBytes, [&](HeldOutput& out) {
    missing.clear();
    return client.StreamDocuments(query, [&](const auto& page) { return print_page(page, out); });
  }));
  for (const uint32_t doc_id : missing)
    fmt::print(stderr, "postingctl: missing document {}\n", doc_id);
  if (missing.empty()) return absl::OkStatus();
  return Error(absl::StatusCode::kNotFound,
               "the index lacks {} of the documents; 'postingctl info' shows how many it has",
               missing.size());
}

absl::Status RunIntersect(const Client& client, const Options& options, const Query& query,
                          bool count_only) {
  POSTINGD_ASSIGN_OR_RETURN(const auto out, OutputFile::Create("-"));
  POSTINGD_ASSIGN_OR_RETURN(const Intersection shared,
                            count_only ? client.CountIntersection(query) : client.Intersect(query));
  ReportDeliveries(options, shared.deliveries);
  // A term that no document has is an empty list, and no failure.
  for (const uint32_t missing : shared.missing) ReportMissing(query, missing);
  POSTINGD_RETURN_IF_ERROR(count_only ? out->Write(std::to_string(shared.count))
                                      : WritePostings(shared.doc_ids, {}, false, *out));
  POSTINGD_RETURN_IF_ERROR(out->Write("\n"));
  return out->Commit();
}

}  // namespace postingd::client
