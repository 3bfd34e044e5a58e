// The flags of postingctl.
#include <charconv>
#include <cstdlib>
#include <mutex>

#include "client/ctl/commands.h"
#include "client/ctl/compare/flags.h"
#include "client/ctl/replica_check.h"
#include "common/cli/command_line.h"

namespace postingd::client {
namespace {

struct Flags {
  Options options;
  std::vector<std::string> servers_before_command;
  double timeout_seconds = 0;
  Query query;
  bool count_only = false;
  DocumentQuery documents;
  SearchFlags search;
  ExportFlags export_flags;
  LoadFlags load;
  CompareFlags compare;
};

// Both postingctl and the library may find that replicas differ, and once is enough to say so.
void PrintFirstWarning(const std::string& warning) {
  static std::once_flag printed;
  std::call_once(printed, [&] { fmt::print(stderr, "warning: {}\n", warning); });
}

// Adds a command that runs on a client.
CLI::App& AddClientCommand(CommandLine& line, Flags& flags, const std::string& name,
                           const std::string& description, const std::string& examples,
                           const std::function<absl::Status(const Client&)>& run) {
  return line.AddCommand(name, description, examples, [&flags, name, run]() -> absl::Status {
    flags.options.timeout = std::chrono::ceil<std::chrono::milliseconds>(
        std::chrono::duration<double>(flags.timeout_seconds));
    std::ranges::copy(flags.servers_before_command, std::back_inserter(flags.options.shards));
    if (name == "compare") flags.options.delivery = Delivery::kPlain;  // It measures the daemon.
    flags.options.on_warning = PrintFirstWarning;
    POSTINGD_ASSIGN_OR_RETURN(const Client client, Client::Create(flags.options));
    if (name != "reload") WarnIfReplicasDiffer(flags.options);
    return run(client);
  });
}

// These go before or after the command's name.
void AddServerFlags(CLI::App& command, Flags& flags) {
  command
      .add_option("--server",
                  command.get_parent() ? flags.options.shards : flags.servers_before_command,
                  "HOST:PORT, unix:PATH, or file:PATH.pdx with no daemon; once for each shard, "
                  "with commas between replicas [" +
                      flags.options.address + "]")
      ->type_name("ADDRESS")
      ->delimiter(';')
      ->allow_extra_args(false);
  command.add_option("--index", flags.options.index, "The index, if the server has several");
  command.add_option("--timeout", flags.timeout_seconds, "Seconds that a call may take [no limit]")
      ->check(CLI::Range(0.0, 1e7).description(""));
  AddChoice(command, "--delivery", flags.options.delivery,
            {{"plain", Delivery::kPlain},
             {"packed", Delivery::kPacked},
             {"local", Delivery::kLocal},
             {"auto", Delivery::kAuto}},
            "Fetch docIDs, fetch tiles, map the server's index, or the best that works [plain]");
  AddPollLimit(command, flags.options.poll_us);
  TlsOptions& tls = flags.options.tls;
  command.add_flag("--tls", tls.enabled, "Use TLS; any other --tls flag also does");
  AddSecurityFile(command, "--tls-ca", tls.ca_file,
                  "The authority of the server's certificate [the system's]");
  AddSecurityFile(command, "--tls-cert", tls.cert_file,
                  "This client's certificate, for mutual TLS");
  AddSecurityFile(command, "--tls-key", tls.key_file, "Its private key");
  command.add_option("--tls-server-name", tls.server_name,
                     "The name in the server's certificate, if not the address's");
  AddSecurityFile(command, "--token-file", flags.options.token_file,
                  "A file that holds the bearer token");
}

// `Target` is a Range, or an optional one.
template <typename Target>
CLI::Option* AddRange(CLI::App& command, Target& target) {
  const auto parse = [&target](const std::string& text) {
    Range range;
    const auto number = [](const std::string& digits, uint32_t& value) {
      const char* end = digits.data() + digits.size();
      const std::from_chars_result parsed = std::from_chars(digits.data(), end, value);
      return digits.empty() || (parsed.ec == std::errc() && parsed.ptr == end);
    };
    const size_t dash = text.find('-');
    if (dash == std::string::npos || !number(text.substr(0, dash), range.first) ||
        !number(text.substr(dash + 1), range.last) || range.first > range.last) {
      throw CLI::ValidationError("--range",
                                 "write the first and last docID, as in 100-199 or 100-");
    }
    target = range;
  };
  return command
      .add_option_function<std::string>("--range", parse, "Only these docIDs, both ends included")
      ->type_name("FIRST-LAST");
}

void AddDecodeFlags(CLI::App& command, Query& query) {
  AddChoice(command, "--backend", query.backend,
            {{"auto", v1::BACKEND_AUTO},
             {"cpu", v1::BACKEND_CPU},
             {"cuda", v1::BACKEND_CUDA},
             {"opencl", v1::BACKEND_OPENCL}},
            "Where the server decodes [auto]");
  command.add_flag("--packed", query.packed, "Packed delivery, where it would have been plain");
  command.add_flag("--frequencies", query.with_frequencies, "Fetch each docID's frequency too");
  AddRange(command, query.range);
}

void AddLists(CLI::App& command, Query& query) {
  command.add_option("TERM", query.terms, "Lists by term; put -- before one that starts with -")
      ->configurable(false);
  command.add_option("--id", query.list_ids, "Lists by number, from 0; may be repeated")
      ->configurable(false)
      ->delimiter(',')
      ->allow_extra_args(false);
  command.parse_complete_callback([&query, &command] {
    if (query.terms.empty() && query.list_ids.empty() && query.any_terms.empty())
      throw CLI::RequiredError(command.get_option_no_throw("--any") ? "A TERM, --id or --any"
                                                                    : "A TERM or --id");
  });
}

// Of a Query or a SearchQuery.
void AddFilters(CLI::App& command, auto& query) {
  for (CLI::Option* filter :
       {command.add_option(
            "--any", query.any_terms,
            "Only documents with at least one such term; repeat the flag for each term"),
        command.add_option("--not", query.not_terms,
                           "Only documents without this term; repeat the flag for each term")}) {
    filter->type_name("TERM")->configurable(false)->allow_extra_args(false);
  }
}

void AddEncoding(CLI::App& command, std::string& encoding, const std::string& file_flag) {
  command.add_option(
      "--encoding", encoding,
      "The encoding of the " + file_flag + " file, such as windows-1252 [UTF-8 or UTF-16]");
}

CLI::Option* AddQueryFile(CLI::App& command, QueryFileFlags& file) {
  CLI::Option* path =
      command
          .add_option("--queries", file.path,
                      "Queries as lines of text, CSV, JSON or TREC topics, perhaps compressed")
          ->type_name("FILE");
  AddChoice(command, "--query-format", file.format,
            {{"words", QueryFormat::kWords},
             {"ids", QueryFormat::kIds},
             {"terms", QueryFormat::kTerms},
             {"vectors", QueryFormat::kVectors}},
            "Whether a line is just terms, starts with ID: or ID<TAB>, is one term, or is JSON");
  AddEncoding(command, file.encoding, "--queries");
  return path;
}

void AddRankingFlags(CLI::App& command, SearchFlags& search) {
  SearchOptions& options = search.options;
  command.add_option("-k,--top", options.k, "How many documents, up to 10,000")
      ->check(CLI::Range(1, 10'000).description(""))
      ->capture_default_str();
  AddChoice(
      command, "--scorer", options.scorer,
      {{"bm25", v1::SCORER_BM25},
       {"bm25-pisa", v1::SCORER_BM25_PISA},
       {"impact", v1::SCORER_IMPACT}},
      "BM25 as in Lucene or as in PISA, or the sum of frequencies [the index's default, or bm25]")
      ->each([&options](const std::string&) { options.use_index_scorer = false; });
  command.add_option("--k1", options.k1, "How slowly BM25 tires of a repeated term, from 0 up")
      ->check(CLI::Number.description(""))
      ->capture_default_str();
  command.add_option("--b", options.b, "How far BM25 holds length against a document, from 0 to 1")
      ->check(CLI::Number.description(""))
      ->capture_default_str();
  command.add_flag("--all", search.query.match_all, "Only documents with every term");
}

void NoteUnused(const CLI::App& command, std::initializer_list<const char*> flags,
                std::string_view where) {
  for (const char* flag : flags) {
    if (command.count(flag) > 0) fmt::print(stderr, "note: {} does nothing {}\n", flag, where);
  }
}

void AddSearch(CommandLine& line, Flags& flags) {
  SearchFlags& search = flags.search;
  CLI::App& command = AddClientCommand(
      line, flags, "search",
      "Print the best documents as docID<TAB>score<TAB>name, or for a file of queries a TREC run",
      "  postingctl search mutex spinlock\n"
      "  postingctl search mutex spinlock --all --not rcu -k 100\n"
      "  postingctl search --queries topics.tsv -k 1000 --scorer bm25-pisa > run.txt",
      [&](const Client& client) {
        if (search.options.scorer == v1::SCORER_IMPACT)
          NoteUnused(*line.app().get_subcommand("search"), {"--k1", "--b"}, "with this scorer");
        return RunSearch(client, flags.options, search);
      });
  CLI::Option* terms = command
                           .add_option("TERM", search.query.terms,
                                       "As the index has them, with no stemming; repeat one to "
                                       "weigh it more")
                           ->configurable(false);
  AddQueryFile(command, search.file)->excludes(terms);
  AddRankingFlags(command, search);
  AddFilters(command, search.query);
  AddRange(command, search.query.range);
  command.parse_complete_callback([&search] {
    if (search.query.terms.empty() && search.file.path.empty())
      throw CLI::RequiredError("A TERM or --queries");
  });
}

void AddQueryCommands(CommandLine& line, Flags& flags) {
  AddClientCommand(line, flags, "info", "Show the server's indexes, backends and limits",
                   "  postingctl info --server unix:/tmp/postingd.sock", RunInfo);
  AddClientCommand(line, flags, "terms", "Print every term, with its list's length",
                   "  postingctl terms | sort -k2 -n -r | head", RunTerms);

  AddClientCommand(line, flags, "reload", "Have the servers load their index files again",
                   "  postingctl reload\n"
                   "  postingctl reload --tls-ca ca.pem --token-file admin.token",
                   RunReload);

  CLI::App& decode = AddClientCommand(
      line, flags, "decode",
      "Print lists as term<TAB>1,2,3, or with frequencies as term<TAB>2:1,3:4",
      "  postingctl decode mutex spinlock\n"
      "  postingctl decode --id 0 --range 1000-1999 --backend cpu",
      [&](const Client& client) { return RunDecode(client, flags.options, flags.query); });
  AddLists(decode, flags.query);
  AddDecodeFlags(decode, flags.query);

  CLI::App& intersect =
      AddClientCommand(line, flags, "intersect",
                       "Print the docIDs that all the lists hold, and that pass any filters",
                       "  postingctl intersect mutex spinlock\n"
                       "  postingctl intersect mutex spinlock --count\n"
                       "  postingctl intersect --any mutex --any spinlock --not rcu",
                       [&](const Client& client) {
                         return RunIntersect(client, flags.options, flags.query, flags.count_only);
                       });
  AddLists(intersect, flags.query);
  AddFilters(intersect, flags.query);
  AddRange(intersect, flags.query.range);
  intersect.add_flag("--count", flags.count_only, "Print only how many");
}

void AddDocuments(CommandLine& line, Flags& flags) {
  CLI::App& command =
      AddClientCommand(line, flags, "documents",
                       "Print documents as docID<TAB>length, and <TAB>name if there are names",
                       "  postingctl documents 7 1024\n"
                       "  postingctl documents --range 0-99",
                       [&](const Client& client) { return RunDocuments(client, flags.documents); });
  CLI::Option* doc_ids =
      command.add_option("DOCID", flags.documents.doc_ids, "Documents by docID [all]")
          ->configurable(false)
          ->delimiter(',');
  AddRange(command, flags.documents.range)->excludes(doc_ids);
}

void AddExport(CommandLine& line, Flags& flags) {
  ExportFlags& out = flags.export_flags;
  CLI::App& command = AddClientCommand(
      line, flags, "export", "Write every list in order, as a PISA collection, CIFF or text",
      "  postingctl export -o copy.docs                  # and copy.terms\n"
      "  postingctl export -o copy.docs --frequencies    # and .freqs, .sizes, .documents\n"
      "  postingctl export -o copy.docs --frequencies --for-pisa\n"
      "  postingctl export -o copy.ciff.gz\n"
      "  postingctl export -o - --delivery packed | sha256sum\n"
      "  postingctl export -o some.tsv --terms wanted.txt",
      [&](const Client& client) { return RunExport(client, flags.options, flags.query, out); });
  command.add_option("-o,--output", out.output, "The file to write, or - for standard output")
      ->required();
  command
      .add_option("--format", out.format,
                  "[text for .tsv and .txt, ciff for .ciff and .ciff.gz, otherwise pisa]")
      ->check(CLI::IsMember({"pisa", "ciff", "text"}));
  command.add_option("--terms", out.terms_file, "Only the terms in this file, one a line")
      ->type_name("FILE");
  AddEncoding(command, out.encoding, "--terms");
  command.add_flag("--for-pisa", out.for_pisa,
                   "Sort the terms and leave out empty lists, as PISA's own programs need");
  AddDecodeFlags(command, flags.query);
}

void AddLoad(CommandLine& line, Flags& flags) {
  LoadFlags& load = flags.load;
  CLI::App& command = AddClientCommand(
      line, flags, "load", "Replay queries, and report rates and latencies",
      "  postingctl load --queries queries.txt --concurrency 8\n"
      "  postingctl load --queries queries.txt --search -k 1000\n"
      "  postingctl load --queries queries.txt --rate 500 --duration 30 --json",
      [&](const Client& client) {
        const CLI::App& parsed = *line.app().get_subcommand("load");
        if (load.search) {
          NoteUnused(parsed, {"--backend", "--packed", "--frequencies"}, "with --search");
        } else {
          NoteUnused(parsed, {"-k", "--scorer", "--k1", "--b", "--all"}, "without --search");
        }
        flags.search.query.range = flags.query.range;
        return RunLoad(client, flags.options, flags.query, flags.search, load);
      });
  AddQueryFile(command, load.file)->required();
  command.add_option("--concurrency", load.concurrency, "Calls at once [1, or 64 with --rate]")
      ->check(CLI::Range(1, 4096));
  command
      .add_option("--rate", load.rate, "Start this many calls a second, however the server does")
      ->check(CLI::Range(1e-3, 1e7).description(""));
  command
      .add_option("--duration", load.seconds,
                  "Repeat the file for this many seconds [once through]")
      ->check(CLI::Range(1e-3, 1e6).description(""));
  CLI::Option* intersect = command.add_flag("--intersect", load.intersect,
                                            "Intersect each query's lists, not decode them");
  command.add_flag("--search", load.search, "Rank documents by each query")->excludes(intersect);
  AddRankingFlags(command, flags.search);
  command.add_flag("--json", load.json, "Print JSON");
  AddDecodeFlags(command, flags.query);
}

void AddCompare(CommandLine& line, Flags& flags) {
  CLI::App& command = AddClientCommand(
      line, flags, "compare", "Decode the same lists on every backend, check them and time them",
      "  postingctl compare\n"
      "  postingctl compare --sweep --batch 16 --html backends.html",
      [&](const Client& client) { return RunCompare(client, flags.options, flags.compare); });
  AddCompareFlags(command, flags.compare);
}

int Main(int argc, char** argv) {
  // Whatever gRPC would log comes back as the call's error too.
  setenv("GRPC_VERBOSITY", "NONE", /*overwrite=*/0);
  for (int i = 1; i + 1 < argc; ++i) {
    if (std::string_view(argv[i]) == "-k1" && absl::ascii_isdigit(argv[i + 1][0]))
      fmt::print(stderr, "note: -k1 means -k 1; BM25's parameter is --k1\n");
  }
  Flags flags;
  CommandLine line("postingctl", "The command-line client of postingd.",
                   "  postingctl info\n"
                   "  postingctl decode mutex spinlock --server 127.0.0.1:50051\n"
                   "  postingctl export --help");
  for (const auto add : {AddQueryCommands, AddSearch, AddDocuments, AddExport, AddLoad, AddCompare})
    add(line, flags);
  AddServerFlags(line.app(), flags);
  for (CLI::App* command : line.app().get_subcommands(nullptr)) AddServerFlags(*command, flags);
  return line.Run(argc, argv);
}

}  // namespace
}  // namespace postingd::client

// NOLINTNEXTLINE(bugprone-exception-escape): only a mistake in the flags' definitions could throw.
int main(int argc, char** argv) { return postingd::client::Main(argc, argv); }
