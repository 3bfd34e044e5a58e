#include <algorithm>
#include <filesystem>
#include <utility>

#include "absl/strings/ascii.h"
#include "client/ctl/commands.h"
#include "client/ctl/export/writer.h"
#include "client/ctl/list_text.h"
#include "client/ctl/term_file.h"
#include "common/progress_bar.h"
#include "common/status.h"
#include "common/text.h"
#include "common/text_file.h"

namespace postingd::client {
namespace {

constexpr std::string_view kUnwrittenExtensions[] = {".csv", ".gz", ".zst", ".xz", ".bz2"};

class TextWriter final : public ExportWriter {
 public:
  explicit TextWriter(std::unique_ptr<OutputFile> file) : file_(std::move(file)) {}

  absl::Status Write(const Piece& piece) override { return WriteLinePiece(piece, *file_); }
  absl::Status Commit() override { return file_->Commit(); }

 private:
  std::unique_ptr<OutputFile> file_;
};

absl::StatusOr<std::string> FormatOf(const ExportFlags& flags) {
  if (!flags.format.empty()) return flags.format;
  const std::string name = absl::AsciiStrToLower(flags.output);
  if (name.ends_with(".ciff") || name.ends_with(".ciff.gz")) return "ciff";
  const std::string extension = std::filesystem::path(flags.output).extension();
  if (std::ranges::count(kUnwrittenExtensions, extension) > 0) {
    return InvalidArgument(
        "export does not write {} files; name a .tsv, .docs, .ciff or .ciff.gz, or give --format",
        extension);
  }
  return extension == ".tsv" || extension == ".txt" ? "text" : "pisa";
}

absl::StatusOr<std::unique_ptr<ExportWriter>> OpenWriter(const std::string& format,
                                                         const Export& what) {
  if (format == "pisa") return OpenPisaWriter(what);
  if (format == "ciff") return OpenCiffWriter(what);
  POSTINGD_ASSIGN_OR_RETURN(auto file, OutputFile::Create(what.path));
  return std::make_unique<TextWriter>(std::move(file));
}

}  // namespace

absl::Status RunExport(const Client& client, const Options& options, Query query,
                       const ExportFlags& flags) {
  POSTINGD_ASSIGN_OR_RETURN(const std::string format, FormatOf(flags));
  query.with_frequencies |= format == "ciff";
  std::vector<std::string> terms;
  if (flags.terms_file.empty()) {
    query.span = kAllLists;
  } else {
    POSTINGD_ASSIGN_OR_RETURN(const std::string text, ReadListFile(flags.terms_file));
    POSTINGD_ASSIGN_OR_RETURN(terms, ParseTerms(text, flags.terms_file, LookUpWith(client)));
  }
  // This fails, with the server's advice, unless the client's options single out one index.
  POSTINGD_RETURN_IF_ERROR(client.GetLengths({}).status());
  POSTINGD_ASSIGN_OR_RETURN(const v1::DescribeResponse server, client.Describe());
  if (server.indexes().empty()) return absl::DataLossError("the server describes no index");
  const v1::IndexInfo* index = &server.indexes(0);
  query.index_version = index->version();
  if (query.with_frequencies && !index->has_frequencies()) {
    // The server's refusal says what to do.
    POSTINGD_RETURN_IF_ERROR(client.Decode({.list_ids = {0}, .with_frequencies = true}).status());
    return absl::FailedPreconditionError(
        "the server describes no frequencies; upgrade it if it is older than this client, and "
        "build every shard with them");
  }

  const Export what = {client, *index, flags.output, query,
                       flags.terms_file.empty() ? nullptr : &terms};
  POSTINGD_ASSIGN_OR_RETURN(const auto writer, OpenWriter(format, what));
  query.with_terms = writer->needs_terms();
  uint64_t lists = 0, doc_ids = 0, missing = 0;
  Deliveries deliveries;
  {
    ProgressBar bar("exporting");
    const bool whole = terms.empty() && query.range.first == 0 && query.range.last == UINT32_MAX;
    const double total = whole ? index->doc_ids() : terms.empty() ? index->lists() : terms.size();
    const auto write = [&](std::span<const Piece> pieces) -> absl::Status {
      for (const Piece& piece : pieces) {
        lists += piece.remaining == 0 ? 1 : 0;
        doc_ids += piece.doc_ids.size();
        if (piece.missing) {
          ReportMissing(query, piece.request_index);
          ++missing;
        } else {
          POSTINGD_RETURN_IF_ERROR(writer->Write(piece));
        }
      }
      bar.Update(static_cast<double>(whole ? doc_ids : lists) / std::max(total, 1.0), doc_ids);
      return absl::OkStatus();
    };
    size_t next = 0;
    do {
      const std::span<const std::string> some = FirstRequest(std::span(terms).subspan(next));
      query.terms.assign(some.begin(), some.end());
      next += some.size();
      POSTINGD_ASSIGN_OR_RETURN(const CallSummary summary, client.Stream(query, write));
      deliveries |= summary.deliveries;
    } while (next < terms.size());
  }
  POSTINGD_RETURN_IF_ERROR(writer->Commit());
  ReportDeliveries(options, deliveries);
  fmt::print(stderr, "exported {} lists, {} docIDs\n", lists - missing, doc_ids);
  return MissingLists(missing);
}

}  // namespace postingd::client
