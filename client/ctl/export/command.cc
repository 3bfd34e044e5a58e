#include <algorithm>
#include <filesystem>
#include <utility>

#include "absl/strings/ascii.h"
#include "client/ctl/commands.h"
#include "client/ctl/export/writer.h"
#include "client/ctl/list_text.h"
#include "client/lib/restart.h"
#include "common/cli/progress_bar.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

// A file with one of these extensions would mislead its readers if it held PISA's format.
constexpr std::string_view kUnwrittenExtensions[] = {
    ".7z",      ".arrow",   ".avro",    ".br",     ".bz2",    ".csv", ".db",   ".duckdb",
    ".feather", ".gz",      ".h5",      ".hdf5",   ".html",   ".ipc", ".json", ".jsonl",
    ".lz4",     ".mat",     ".msgpack", ".mtx",    ".ndjson", ".npy", ".npz",  ".ods",
    ".orc",     ".parquet", ".pdx",     ".pickle", ".pkl",    ".pq",  ".pt",   ".safetensors",
    ".sql",     ".sqlite",  ".sqlite3", ".tar",    ".tgz",    ".xls", ".xlsx", ".xml",
    ".xz",      ".yaml",    ".yml",     ".zip",    ".zst",    ".zstd"};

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
  const std::string extension = std::filesystem::path(name).extension();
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

absl::StatusOr<std::vector<std::string>> AllTermsOf(const Client& client,
                                                    const std::string& version) {
  std::vector<std::string> terms;
  v1::ListTermsResponse page;
  do {
    POSTINGD_ASSIGN_OR_RETURN(page, client.ListTerms(page.next_list_id(), UINT32_MAX, version));
    terms.insert(terms.end(), page.terms().begin(), page.terms().end());
  } while (page.next_list_id() != 0);
  return terms;
}

// Exports one version of the index. `terms` are those of --terms.
absl::Status ExportOnce(const Client& client, const Options& options, Query query,
                        const ExportFlags& flags, const std::string& format,
                        std::vector<std::string> terms) {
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

  if (flags.for_pisa) {
    if (flags.terms_file.empty()) {
      POSTINGD_ASSIGN_OR_RETURN(terms, AllTermsOf(client, query.index_version));
    }
    std::ranges::sort(terms);
    terms.erase(std::ranges::unique(terms).begin(), terms.end());
  }
  const bool by_term = flags.for_pisa || !flags.terms_file.empty();
  if (!by_term) query.span = kAllLists;

  const Export what = {client, *index, flags.output, query, by_term ? &terms : nullptr};
  POSTINGD_ASSIGN_OR_RETURN(const auto writer, OpenWriter(format, what));
  query.with_terms = writer->needs_terms();
  uint64_t lists = 0, doc_ids = 0, missing = 0, left_out = 0;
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
        } else if (flags.for_pisa && IsEmptyList(piece)) {
          ++left_out;
        } else {
          POSTINGD_RETURN_IF_ERROR(writer->Write(piece));
        }
      }
      bar.Update(static_cast<double>(whole ? doc_ids : lists) / std::max(total, 1.0), doc_ids);
      return absl::OkStatus();
    };
    size_t next = 0;
    do {
      const std::span<const std::string> some = TermsForOneRequest(std::span(terms).subspan(next));
      query.terms.assign(some.begin(), some.end());
      next += some.size();
      POSTINGD_ASSIGN_OR_RETURN(const CallSummary summary, client.Stream(query, write));
      deliveries |= summary.deliveries;
    } while (next < terms.size());
  }
  POSTINGD_RETURN_IF_ERROR(writer->Commit());
  ReportDeliveries(options, deliveries);
  if (left_out > 0) fmt::print(stderr, "note: empty lists left out: {}\n", WithCommas(left_out));
  fmt::print(stderr, "exported {} lists, {} docIDs\n", lists - missing - left_out, doc_ids);
  return MissingLists(missing);
}

}  // namespace

absl::Status RunExport(const Client& client, const Options& options, Query query,
                       const ExportFlags& flags) {
  POSTINGD_ASSIGN_OR_RETURN(const std::string format, FormatOf(flags));
  if (flags.for_pisa && format != "pisa") {
    return InvalidArgument("--for-pisa is for PISA's format, not {}; name a .docs file", format);
  }
  query.with_frequencies |= format == "ciff";
  std::vector<std::string> terms;
  if (!flags.terms_file.empty()) {
    POSTINGD_ASSIGN_OR_RETURN(terms, ReadTerms(flags.terms_file, flags.encoding, client));
  }
  // A regular file appears only once it is whole, but a pipe's reader has had part of the export.
  std::error_code ignored;
  const bool may_restart = flags.output != "-" && !std::filesystem::is_other(flags.output, ignored);
  return RestartOnReload([&] { return ExportOnce(client, options, query, flags, format, terms); },
                         [&] { return may_restart; });
}

}  // namespace postingd::client
