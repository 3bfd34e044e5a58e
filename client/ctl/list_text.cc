#include "client/ctl/list_text.h"

#include <array>
#include <charconv>

#include "common/status.h"
#include "common/text.h"

namespace postingd::client {

absl::Status WritePostings(std::span<const uint32_t> doc_ids, std::span<const uint32_t> frequencies,
                           bool continues, OutputFile& out) {
  constexpr size_t kMaxDigits = 10, kMaxPostingChars = 2 * (1 + kMaxDigits);
  std::array<char, 8192> text;
  char* next = text.data();
  for (size_t i = 0; i < doc_ids.size(); ++i) {
    if (next + kMaxPostingChars > text.data() + text.size()) {
      POSTINGD_RETURN_IF_ERROR(out.Write(text.data(), next - text.data()));
      next = text.data();
    }
    if (std::exchange(continues, true)) *next++ = ',';
    next = std::to_chars(next, next + kMaxDigits, doc_ids[i]).ptr;
    if (frequencies.empty()) continue;
    *next++ = ':';
    next = std::to_chars(next, next + kMaxDigits, frequencies[i]).ptr;
  }
  return out.Write(text.data(), next - text.data());
}

absl::Status WriteLinePiece(const Piece& piece, OutputFile& out) {
  if (piece.offset == 0) POSTINGD_RETURN_IF_ERROR(out.Write(TermField(piece.term) + "\t"));
  POSTINGD_RETURN_IF_ERROR(WritePostings(piece.doc_ids, piece.frequencies, piece.offset > 0, out));
  return piece.remaining == 0 ? out.Write("\n") : absl::OkStatus();
}

std::string NameOfList(const Query& query, size_t place) {
  if (place < query.terms.size()) return "term " + Quoted(query.terms[place]);
  place -= query.terms.size();
  if (place < query.list_ids.size()) return fmt::format("list {}", query.list_ids[place]);
  place -= query.list_ids.size();
  if (place < query.any_terms.size()) return "term " + Quoted(query.any_terms[place]);
  return "term " + Quoted(query.not_terms.at(place - query.any_terms.size()));
}

void ReportMissing(const Query& query, uint32_t request_index) {
  fmt::print(stderr, "postingctl: missing {}\n", NameOfList(query, request_index));
}

absl::Status MissingLists(size_t count) {
  if (count == 0) return absl::OkStatus();
  return Error(absl::StatusCode::kNotFound,
               "the index lacks {} of the lists; 'postingctl terms' shows what it has", count);
}

void ReportDeliveries(const Options& options, const Deliveries& used) {
  if (options.delivery != Delivery::kAuto) return;
  std::string names;
  for (const auto& [came, name] :
       {std::pair{used.local, "local"}, {used.packed, "packed"}, {used.plain, "plain"}}) {
    if (came) names += fmt::format("{}{}", names.empty() ? "" : ", ", name);
  }
  if (!names.empty()) fmt::print(stderr, "delivery: {}\n", names);
}

}  // namespace postingd::client
