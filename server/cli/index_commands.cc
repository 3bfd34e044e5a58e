// The commands that work on files: build, generate, verify and bench.
#include <algorithm>
#include <filesystem>

#include "common/cli/progress_bar.h"
#include "common/output_file.h"
#include "common/status.h"
#include "common/text.h"
#include "index/write/index_builder.h"
#include "index/write/index_source.h"
#include "index/write/shard_writer.h"
#include "kernels/codecs/registry.h"
#include "kernels/cpu/choose_isa.h"
#include "server/bench/report.h"
#include "server/cli/codec_parameter.h"
#include "server/cli/commands.h"

namespace postingd {
namespace {

void PrintNotes(const std::vector<std::string>& notes) {
  for (const std::string& note : notes) fmt::print(stderr, "note: {}\n", note);
}

absl::StatusOr<std::unique_ptr<ListSource>> OpenCollection(const InputFlags& input,
                                                           const ListDecoder& decoder) {
  const bool is_index = input.options.format == InputFormat::kDetect &&
                        (input.path.ends_with(".pdx") || LooksLikeIndex(input.path));
  if (!is_index) return OpenInput(input.path, input.options);
  POSTINGD_ASSIGN_OR_RETURN(auto index, Index::Load(input.path, decoder));
  PrintNotes(UnusedFlagNotes(input.options, "a .pdx index", {}));
  const KeepFrequencies keep = input.options.frequencies;
  if (keep == KeepFrequencies::kYes && !index->ranking()) {
    return InvalidArgument(
        "{}: this index has no frequencies; build from the input that it was made from",
        Printable(input.path));
  }
  return std::make_unique<IndexSource>(std::move(index), decoder, keep != KeepFrequencies::kNo);
}

absl::Status CheckNotInput(const std::string& output, const std::vector<std::string>& inputs) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(output, ignored)) return absl::OkStatus();
  for (const std::string& input : inputs) {
    if (std::filesystem::equivalent(input == "-" ? "/dev/stdin" : input, output, ignored)) {
      return InvalidArgument("{} is the input, or part of it; choose another name for the output",
                             Printable(output));
    }
  }
  return absl::OkStatus();
}

std::string BitsADocId(uint64_t bytes, uint64_t doc_ids) {
  if (doc_ids == 0) return "-";
  return fmt::format("{:.2f}", 8 * static_cast<double>(bytes) / static_cast<double>(doc_ids));
}

// Beside the output, because the system's temporary folder may be in memory.
std::string SpillDirFor(const OutputFlags& output) {
  std::error_code ignored;
  if (std::filesystem::is_other(output.path, ignored)) return "";
  return std::filesystem::absolute(output.path, ignored).parent_path();
}

absl::Status WriteIndex(ListSource& source, const OutputFlags& output) {
  const Codec& codec = *FindCodec(output.codec);
  BuildSettings settings = {
      &codec,          codec.parameter.default_value, output.threads,       output.shards,
      output.shard_by, SpillDirFor(output),           output.default_scorer};
  if (!output.parameter.empty()) {
    POSTINGD_ASSIGN_OR_RETURN(const std::vector<double> values,
                              ParseParameter(codec, output.parameter));
    settings.parameter = values.back();
  }
  BuildReport report;
  {
    ProgressBar bar("building");
    settings.on_progress = [&](uint64_t doc_ids) { bar.Update(source.Progress(), doc_ids); };
    POSTINGD_ASSIGN_OR_RETURN(report, BuildIndex(source, output.path, settings));
  }
  PrintNotes(source.Notes());
  PrintNotes(report.notes);
  if (report.frequency_bytes) {
    fmt::print(stderr, "note: the index has frequencies ({} bits each) and document lengths{}\n",
               BitsADocId(*report.frequency_bytes, report.doc_ids),
               report.has_names ? " and names" : "");
  }
  if (output.default_scorer && !report.frequency_bytes) {
    PrintNotes({UnusedFlagNote("--scorer", "an index without frequencies")});
  } else if (!output.default_scorer && report.frequency_bytes && source.contents().from_vectors) {
    PrintNotes(
        {"searches will rank by BM25 unless they name a scorer; if these vectors are from a "
         "learned sparse model, build with --scorer impact"});
  }
  if (report.diverted_lists > 0) {
    fmt::print(
        stderr,
        "note: {} cannot hold a gap in {} of the lists, the first {}; they are stored in {}\n",
        codec.name, WithCommas(report.diverted_lists), Quoted(report.first_diverted_term),
        DefaultCodec().name);
  }
  fmt::print("{}: {} lists, {} docIDs, {} bits a docID in {} ({} for the whole file of {})\n",
             Printable(output.path), report.lists, report.doc_ids,
             BitsADocId(report.tile_bytes, report.doc_ids), codec.name,
             BitsADocId(report.file_bytes, report.doc_ids), HumanBytes(report.file_bytes));
  for (uint32_t number = 0; number < output.shards; ++number) {
    fmt::print("  shard {}: {}\n", number, Printable(report.paths[number]));
  }
  return absl::OkStatus();
}

absl::StatusOr<BenchSettings> PlanBench(const BenchFlags& flags) {
  const auto chosen = [](const std::vector<std::string>& names, std::string_view name) {
    return names.empty() || std::ranges::count(names, name) > 0;
  };
  BenchSettings settings = {.with_zlib = chosen(flags.codecs, "zlib"), .rounds = flags.rounds};
  for (const Band& band : kBands) {
    if (chosen(flags.bands, band.name)) settings.bands.push_back(band);
  }
  std::vector<std::string> unused = flags.sweeps;
  for (const Codec* codec : AllCodecs()) {
    if (!chosen(flags.codecs, codec->name)) continue;
    std::vector<double> values = {codec->parameter.default_value};
    for (const std::string& sweep : flags.sweeps) {
      if (!sweep.starts_with(std::string(codec->parameter.name) + "=")) continue;
      POSTINGD_ASSIGN_OR_RETURN(values, ParseParameter(*codec, sweep));
      std::erase(unused, sweep);
    }
    for (const double value : values) settings.codecs.push_back({codec, value});
  }
  if (!unused.empty()) {
    return InvalidArgument(
        "no chosen codec has the parameter in --sweep {}; try --codec ef --sweep c=0.5,1,2",
        Quoted(unused[0]));
  }
  return settings;
}

}  // namespace

absl::Status RunBuild(InputFlags input, const OutputFlags& output) {
  input.options.spill_dir = SpillDirFor(output);
  POSTINGD_ASSIGN_OR_RETURN(const Isa* isa, ChooseIsa());
  const ListDecoder decoder(*isa);
  POSTINGD_ASSIGN_OR_RETURN(const auto source, OpenCollection(input, decoder));
  // A .pdx input names no files: it is in memory by now, and may be encoded again in place.
  const std::vector<std::string> inputs = source->Files();
  for (const std::string& path : ShardWriter::Paths(output.path, output.shards)) {
    POSTINGD_RETURN_IF_ERROR(CheckNotInput(path, inputs));
  }
  return WriteIndex(*source, output);
}

absl::Status RunGenerate(const GeneratorSettings& generator, const OutputFlags& output) {
  return WriteIndex(*Generate(generator), output);
}

absl::Status RunVerify(const std::string& path) {
  POSTINGD_ASSIGN_OR_RETURN(const Isa* isa, ChooseIsa());
  POSTINGD_ASSIGN_OR_RETURN(const auto index, Index::Load(path, ListDecoder(*isa)));
  uint32_t longest = 0;
  for (ListId id = 0; id < index->list_count(); ++id)
    longest = std::max(longest, index->list(id).count);
  fmt::print("{}: ok\n", Printable(path));
  fmt::print("  format version  {}\n  index version   {}\n", index->format_version(),
             index->version());
  if (const auto& shard = index->shard()) {
    fmt::print("  shard           {} of {}, build {:016x}\n", shard->number, shard->count,
               shard->build);
  }
  if (const auto& shard = index->document_shard()) {
    fmt::print("  shard           {} of {}, build {:016x}, by document: {}\n", shard->number,
               shard->count, shard->build, ShardRangeText(shard->first, shard->end));
  }
  fmt::print(
      "  documents       {}\n  lists           {}\n  docIDs          {}\n  longest list    {}\n",
      index->document_count(), index->list_count(), index->doc_id_count(), longest);
  fmt::print("  bytes           {} ({} bits a docID)\n", index->file_size(),
             BitsADocId(index->file_size(), index->doc_id_count()));
  for (const Index::CodecUse& use : index->codecs()) {
    fmt::print("  codec           {}: {} lists, tiles of {}, {} bits a docID with directories\n",
               use.codec->name, use.lists, use.tile_size, BitsADocId(use.bytes, use.doc_ids));
  }
  if (const auto& ranking = index->ranking()) {
    fmt::print(
        "  frequencies     {} bits each with directories\n  mean length     {:.2f}\n  names        "
        "   {}\n",
        BitsADocId(ranking->frequency_bytes(), index->doc_id_count()),
        ranking->totals().mean_length, ranking->documents().has_names() ? "yes" : "no");
    if (const std::optional<Scorer> scorer = ranking->default_scorer()) {
      fmt::print("  default scorer  {}\n", ScorerName(*scorer));
    }
  }
  return absl::OkStatus();
}

absl::Status RunBench(const InputFlags& input, const BenchFlags& flags) {
  POSTINGD_ASSIGN_OR_RETURN(BenchSettings settings, PlanBench(flags));
  POSTINGD_ASSIGN_OR_RETURN(const Isa* isa, ChooseIsa());
  const ListDecoder decoder(*isa);
  POSTINGD_ASSIGN_OR_RETURN(const auto source, OpenCollection(input, decoder));
  std::unique_ptr<OutputFile> plot;
  if (!flags.plot.empty()) {
    POSTINGD_RETURN_IF_ERROR(CheckNotInput(flags.plot, {input.path}));
    POSTINGD_RETURN_IF_ERROR(CheckNotInput(flags.plot, source->Files()));
    POSTINGD_ASSIGN_OR_RETURN(plot, OutputFile::Create(flags.plot));
  }
  std::vector<BenchRow> rows;
  {
    ProgressBar bar("timing");
    settings.on_progress = [&](double done, uint64_t doc_ids) { bar.Update(done, doc_ids); };
    POSTINGD_ASSIGN_OR_RETURN(rows, RunBench(*source, decoder, settings));
  }
  PrintNotes(source->Notes());
  fmt::print("{}", flags.json ? BenchJson(rows, isa->name) : BenchTable(rows, isa->name));
  if (!plot) return absl::OkStatus();
  std::erase_if(rows, [](const BenchRow& row) { return row.codec == kFrequenciesRow; });
  const bool has_long = std::ranges::count(rows, "128+", &BenchRow::band) > 0;
  POSTINGD_RETURN_IF_ERROR(
      plot->Write(BenchPlot(rows, has_long ? "128+" : rows.back().band, isa->name)));
  return plot->Commit();
}

}  // namespace postingd
