// The flags of postingd.
#include "common/cli/command_line.h"
#include "common/runtime/worker_pool.h"
#include "common/shard.h"
#include "kernels/codecs/registry.h"
#include "kernels/device/probe.h"
#include "server/bench/decode_bench.h"
#include "server/cli/backend_flags.h"
#include "server/cli/commands.h"

namespace postingd {
namespace {

constexpr unsigned kMaxThreads = 1024;

struct Flags {
  InputFlags input;
  OutputFlags output = {.codec = std::string(DefaultCodec().name), .threads = UsableProcessors()};
  GeneratorSettings generator;
  bool uniform = false;
  KeepFrequencies generated_frequencies = KeepFrequencies::kAuto;
  BenchFlags bench;
  ReloadFlags reload;
  ServeFlags serve = {.settings = {.threads = UsableProcessors()}};
};

std::vector<std::string> CodecNames() {
  std::vector<std::string> names;
  for (const Codec* codec : AllCodecs()) names.emplace_back(codec->name);
  return names;
}

void AddFrequencies(CLI::App& command, KeepFrequencies& keep, const std::string& description) {
  AddChoice(command, "--frequencies", keep,
            {{"auto", KeepFrequencies::kAuto},
             {"yes", KeepFrequencies::kYes},
             {"no", KeepFrequencies::kNo}},
            description);
}

void AddInputFlags(CLI::App& command, InputFlags& input) {
  ImportOptions& options = input.options;
  command
      .add_option("INPUT", input.path,
                  "A CIFF, PISA, text, JSON or .pdx file, a folder, an archive, or - for "
                  "standard input")
      ->required();
  AddChoice(command, "--format", options.format,
            {{"ciff", InputFormat::kCiff},
             {"pisa", InputFormat::kPisa},
             {"text", InputFormat::kText},
             {"vectors", InputFormat::kVectors}},
            "The input's format, if it cannot be told");
  AddChoice(command, "--layout", options.layout,
            {{"lists", TextLayout::kLists}, {"postings", TextLayout::kPostings}},
            "Whether text has a list or a posting a line");
  AddChoice(command, "--header", options.header, {{"yes", HeaderRow::kYes}, {"no", HeaderRow::kNo}},
            "Whether text starts with a header row");
  command.add_option("--separator", options.separator, "What ends a term in text")
      ->check(CLI::IsMember({"tab", "comma", "semicolon", "colon", "pipe", "space"}));
  command.add_option("--encoding", options.encoding, "The encoding of terms, such as windows-1252");
  command.add_flag("--sort", options.sort, "Repair unsorted and repeated docIDs");
  command.add_flag("--merge-terms", options.merge_terms, "Join the lists of a repeated term");
  command.add_option("--terms", options.terms, "The terms of a PISA collection, if not beside it")
      ->type_name("FILE");
  command.add_option("--member", options.member, "What to read inside a folder or an archive")
      ->type_name("PATH");
  AddFrequencies(
      command, options.frequencies,
      "Keep frequencies, lengths and names: if they are sound, or else fail, or never [auto]");
  command
      .add_option("--scale", options.scale, "Multiply weights by this and round them, as in 100")
      ->check(CLI::Range(1e-9, 1e9).description(""));
}

void AddOutputFlags(CLI::App& command, OutputFlags& output) {
  command.add_option("-o,--output", output.path, "The index to write")->required();
  command.add_option("--codec", output.codec, "How to compress the lists")
      ->check(CLI::IsMember(CodecNames()))
      ->capture_default_str();
  command.add_option("--param", output.parameter, "The codec's parameter, such as c=2 for ef")
      ->type_name("NAME=VALUE");
  CLI::Option* shards =
      command
          .add_option("--shards", output.shards,
                      "Split the index into this many files, such as OUT.0-of-2.pdx")
          ->check(CLI::Range(1U, kMaxShards));
  AddChoice(command, "--shard-by", output.shard_by,
            {{"terms", ShardBy::kTerms}, {"documents", ShardBy::kDocuments}},
            "Give each shard some lists, or a range of docIDs, which search needs [terms]")
      ->needs(shards);
  std::vector<std::pair<std::string, std::optional<Scorer>>> scorers;
  scorers.reserve(kScorerNames.size());
  for (const std::string_view name : kScorerNames)
    scorers.emplace_back(name, static_cast<Scorer>(scorers.size()));
  AddChoice(command, "--scorer", output.default_scorer, scorers,
            "The scorer for searches that name none; impact suits learned sparse weights");
  command.add_option("--threads", output.threads, "Threads that encode")
      ->check(CLI::Range(1U, kMaxThreads))
      ->capture_default_str();
}

void AddBuild(CommandLine& line, Flags& flags) {
  CLI::App& command =
      line.AddCommand("build", "Compress a collection into an index",
                      "  postingd build robust04.ciff.gz -o robust04.pdx\n"
                      "  postingd build linux.docs -o linux.pdx --codec ef --param c=2\n"
                      "  printf 'motto\\t2,3,4\\n' | postingd build - -o tiny.pdx",
                      [&] { return RunBuild(flags.input, flags.output); });
  AddInputFlags(command, flags.input);
  AddOutputFlags(command, flags.output);
}

void AddGenerate(CommandLine& line, Flags& flags) {
  GeneratorSettings& generator = flags.generator;
  CLI::App& command = line.AddCommand(
      "generate", "Make an index of a seeded random collection, with terms t0, t1, ...",
      "  postingd generate -o zipf.pdx\n"
      "  postingd generate -o flat.pdx --distribution uniform --documents 50000 --terms 100",
      [&] {
        if (flags.uniform) generator.exponent = 0;
        if (generator.density == 0) generator.density = flags.uniform ? 0.001 : 0.5;
        generator.frequencies = flags.generated_frequencies != KeepFrequencies::kNo;
        return RunGenerate(generator, flags.output);
      });
  AddOutputFlags(command, flags.output);
  AddChoice(command, "--distribution", flags.uniform, {{"zipf", false}, {"uniform", true}},
            "Whether lists shorten with their rank, or all have one length [zipf]");
  AddFrequencies(command, flags.generated_frequencies, "Whether to make frequencies too [yes]");
  command.option_defaults()->always_capture_default();
  command.add_option("--documents", generator.documents, "How many documents")
      ->check(CLI::Range(uint64_t{1}, uint64_t{1} << 32));
  command.add_option("--terms", generator.terms, "How many lists");
  command.add_option("--exponent", generator.exponent, "Zipf: list r is 1/r^exponent of the first")
      ->check(CLI::Range(0.0, 64.0));
  generator.density = 0;
  command
      .add_option("--density", generator.density,
                  "The first list's share of the documents [0.5, or 0.001 if uniform]")
      ->check(CLI::Range(1e-12, 1.0).description(""))
      ->default_str("");
  command.add_option("--seed", generator.seed, "The same seed gives the same index");
}

void AddVerify(CommandLine& line, Flags& flags) {
  line.AddCommand("verify", "Check every byte of an index, and describe it",
                  "  postingd verify linux.pdx", [&] { return RunVerify(flags.input.path); })
      .add_option("FILE", flags.input.path, "The index")
      ->required();
}

void AddBench(CommandLine& line, Flags& flags) {
  BenchFlags& bench = flags.bench;
  CLI::App& command =
      line.AddCommand("bench", "Time the decoders on a collection, with no network",
                      "  postingd bench linux.docs --codec auto --codec pfor --json\n"
                      "  postingd bench linux.pdx --band 128+ --plot codecs.svg\n"
                      "  postingd bench linux.pdx --codec ef --sweep c=0.5,1,2,4",
                      [&] { return RunBench(flags.input, bench); });
  AddInputFlags(command, flags.input);
  std::vector<std::string> codecs = CodecNames(), bands;
  codecs.emplace_back("zlib");
  for (const Band& band : kBands) bands.emplace_back(band.name);
  command.add_option("--codec", bench.codecs, "A codec to time; may be repeated [all]")
      ->check(CLI::IsMember(codecs))
      ->delimiter(',')
      ->allow_extra_args(false);
  command.add_option("--band", bench.bands, "List lengths to time; may be repeated [all six]")
      ->check(CLI::IsMember(bands))
      ->allow_extra_args(false);
  command.add_option("--sweep", bench.sweeps, "Values to try for a codec's parameter")
      ->type_name("NAME=VALUE,...")
      ->allow_extra_args(false);
  command.add_option("--rounds", bench.rounds, "How many rounds to take the best of")
      ->check(CLI::Range(5, 100000))
      ->capture_default_str();
  command.add_flag("--json", bench.json, "Print JSON, not a table");
  command.add_option("--plot", bench.plot, "Also write size against speed to this SVG file");
}

void AddSecurityFlags(CLI::App& command, SecuritySettings& security) {
  AddSecurityFile(command, "--tls-cert", security.tls_cert, "Use TLS, with this certificate chain");
  AddSecurityFile(command, "--tls-key", security.tls_key, "The certificate's private key");
  AddSecurityFile(command, "--tls-client-ca", security.tls_client_ca,
                  "Require clients' certificates from this authority");
  AddSecurityFile(command, "--token-file", security.token_file, "Require this bearer token");
  AddSecurityFile(command, "--admin-token-file", security.admin_token_file,
                  "The token of administrators");
  command
      .add_option("--admin-name", security.admin_names,
                  "A name in an administrator's certificate; may be repeated")
      ->delimiter(',')
      ->allow_extra_args(false);
}

void AddMonitoringFlags(CLI::App& command, ServeFlags& serve) {
  command
      .add_option("--metrics-listen", serve.settings.metrics_listen,
                  "Serve Prometheus metrics at /metrics here")
      ->type_name("HOST:PORT");
  command.add_option("--log-format", serve.log.format, "How to write log lines")
      ->check(CLI::IsMember({"text", "json"}));
  command.add_option("--log-level", serve.log.level, "The least that is logged")
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}));
}

void AddServe(CommandLine& line, Flags& flags) {
  ServerSettings& settings = flags.serve.settings;
  CLI::App& command =
      line.AddCommand("serve", "Hold indexes in memory and answer gRPC calls",
                      "  postingd serve linux.pdx\n"
                      "  postingd serve linux.pdx gcide.pdx --listen unix:/tmp/postingd.sock",
                      [&] { return RunServe(flags.serve); });
  command.add_option("FILE", flags.serve.files, "Indexes, each named by its file's stem")
      ->required();
  AddBackendFlags(command, flags.serve.backends);
  command.add_flag("--allow-insecure", settings.allow_insecure,
                   "Listen beyond loopback without authentication");
  AddSecurityFlags(command, settings.security);
  AddChoice(command, "--local-reads", settings.local_reads, {{"yes", true}, {"no", false}},
            "Whether clients on this machine may map the indexes [yes]");
  const auto parse_mode = [&settings](const std::string& digits) {
    if (digits.empty() || digits.size() > 4 ||
        digits.find_first_not_of("01234567") != digits.npos ||
        std::stoul(digits, nullptr, 8) > 0777) {
      throw CLI::ValidationError("--socket-mode", "write permissions in octal, such as 660");
    }
    settings.socket_mode = std::stoul(digits, nullptr, 8);
  };
  command
      .add_option_function<std::string>("--socket-mode", parse_mode,
                                        "The permissions of a unix: socket [what the umask leaves]")
      ->type_name("OCTAL");
  command
      .add_option("--max-connection-age", settings.max_connection_age_seconds,
                  "Seconds after which a client must reconnect, and so look up its servers again "
                  "[no limit]")
      ->check(CLI::Range(0.0, 86400.0).description(""));
  AddSize(command, "--chunk-bytes", settings.chunk_bytes, 4096, kMaxChunkBytes,
          "The size of a stream's messages, from 4KiB to 1MiB");
  AddSize(command, "--max-reply-bytes", settings.max_reply_bytes, 4096, 1 << 30,
          "The largest unary reply, up to 1GiB");
  AddSize(command, "--reply-memory", settings.reply_memory, 1 << 20, uint64_t{1} << 40,
          "Memory for the calls in flight; at least twice the largest reply");
  command.option_defaults()->always_capture_default();
  command.add_option("--listen", settings.listen, "Where to listen; port 0 picks a free one")
      ->type_name("HOST:PORT|unix:PATH");
  command
      .add_option("--threads", settings.threads, "Threads that decode, and as many for the network")
      ->check(CLI::Range(1U, kMaxThreads));
  AddPollLimit(command, settings.poll_microseconds);
  command.add_option("--max-queued", settings.max_queued,
                     "How many calls may wait in each size class");
  command.add_option("--max-streams", settings.max_streams, "Streams at once")
      ->check(CLI::Range(1, 1 << 20));
  command
      .add_option("--stall-timeout", settings.stall_seconds,
                  "Seconds that a reply may wait for its reader")
      ->check(CLI::Range(0.1, 86400.0).description(""));
  command
      .add_option("--drain-timeout", settings.drain_seconds,
                  "Seconds for calls to finish after SIGTERM")
      ->check(CLI::Range(0.0, 86400.0).description(""));
  command
      .add_option("--max-index-copies", settings.max_index_copies,
                  "Copies of an index in memory, old ones that calls still use included")
      ->check(CLI::Range(2, 1 << 20).description(""));
  command
      .add_option("--reload-wait", settings.reload_wait_seconds,
                  "Seconds that a reload waits for room for its copy")
      ->check(CLI::Range(0.0, 86400.0).description(""));
  AddMonitoringFlags(command, flags.serve);
}

void AddReload(CommandLine& line, Flags& flags) {
  CLI::App& command = line.AddCommand(
      "reload", "Send a daemon on this machine SIGHUP, and wait to hear how its reload went",
      "  postingd reload 4242", [&] { return RunReload(flags.reload); });
  command.add_option("PID", flags.reload.process_id, "The daemon's process")
      ->check(CLI::Range(1, INT_MAX).description(""))
      ->required();
  command.add_option("--timeout", flags.reload.timeout_seconds, "Seconds to wait")
      ->check(CLI::Range(1, 86400).description(""))
      ->capture_default_str();
}

int Main(int argc, char** argv) {
  AnswerIfProbe({argv, argv + argc});
  Flags flags;
  CommandLine line("postingd",
                   "Keeps compressed inverted lists in memory, and serves their docIDs.",
                   "  postingd build linux.docs -o linux.pdx\n"
                   "  postingd serve linux.pdx\n"
                   "  postingd build --help");
  for (const auto add : {AddBuild, AddGenerate, AddVerify, AddServe, AddReload, AddBench})
    add(line, flags);
  return line.Run(argc, argv);
}

}  // namespace
}  // namespace postingd

// NOLINTNEXTLINE(bugprone-exception-escape): only a mistake in the flags' definitions could throw.
int main(int argc, char** argv) { return postingd::Main(argc, argv); }
