#include "client/ctl/queries/query_file.h"

#include <gmock/gmock.h>

#include <map>

#include "client/ctl/queries/term_file.h"
#include "common/status.h"

namespace postingd::client {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

absl::StatusOr<Lengths> LookUp(std::span<const std::string> terms) {
  const std::map<std::string, uint32_t> index = {
      {"ant", 3},      {"bee", 2},    {"1", 9},   {"2", 9},      {"title:ant", 1},
      {"new york", 4}, {"", 1},       {"1 2", 1}, {"a\r\nb", 1}, {"a\t5", 1},
      {"\"q\"", 1},    {"\" p\"", 1}, {" p", 1}};
  Lengths lengths;
  for (const std::string& term : terms) {
    lengths.push_back(index.contains(term) ? std::optional(index.at(term)) : std::nullopt);
  }
  return lengths;
}

constexpr QueryReading kForRun = {.ids_matter = true};

// As "ID=term|term ID=term ", or the error.
std::string Queries(std::string_view text, QueryReading reading = {}) {
  const absl::StatusOr<QueryFile> file = ParseQueries(text, "q", reading, LookUp);
  if (!file.ok()) return MessageOf(file.status());
  std::string shown;
  for (const NamedQuery& query : file->queries) {
    shown += query.id + '=';
    for (const std::string& term : query.terms) shown += term + '|';
    shown.back() = ' ';
  }
  return shown;
}

std::string Note(std::string_view text) { return ParseQueries(text, "q", {}, LookUp)->note; }

TEST(QueryFile, ReadsWordsAndNumbersTheLines) {
  EXPECT_EQ(Queries("ant  bee\r\n\r\nnope\tant\rbee"), "1=ant|bee 3=nope|ant 4=bee ");
  EXPECT_EQ(Queries("201:ant\nbee\n"), "1=201:ant 2=bee ");
  EXPECT_EQ(Note("ant bee\n"), "");
  EXPECT_EQ(Queries(" \n"), "q has no queries; write one a line");
}

TEST(QueryFile, KeepsIds) {
  EXPECT_EQ(Queries("201:ant\n202: bee cow\n203:\n"), "201=ant 202=bee|cow 203 ");
  EXPECT_EQ(Queries("q:a\tant\nq:b\tbee\n"), "q:a=ant q:b=bee ");
  EXPECT_EQ(Queries("2\tant bee\n1\tbee\n"), "2=ant|bee 1=bee ");
  EXPECT_EQ(Queries("201\t1\n202\t2\n"), "201=1 202=2 ");
  EXPECT_THAT(Note("201:ant\n"), HasSubstr("\"201\", as an ID; --query-format words"));
}

TEST(QueryFile, ForARunLosesNoId) {
  EXPECT_EQ(Queries("2\tant\n1\tbee\n", kForRun), "2=ant 1=bee ");
  EXPECT_EQ(Queries("ant\tbee\n", kForRun), "1=ant|bee ");
  EXPECT_THAT(Queries("301\tant\n# bee\n303\tbee\n", kForRun), HasSubstr("q: line 2 has no ID"));
  EXPECT_THAT(ParseQueries("301 ant\n302,bee\n", "q", kForRun, LookUp)->note,
              HasSubstr("put a tab"));
  EXPECT_EQ(Queries("ant\n\nbee\n", {QueryFormat::kTerms}), "1=ant 3=bee ");
}

TEST(QueryFile, LeavesTermsThatLookLikeIds) {
  EXPECT_EQ(Queries("title:ant bee\n"), "1=title:ant|bee ");
  EXPECT_EQ(Queries("title:x\ntitle:y\n"), "1=title:x 2=title:y ");
  EXPECT_EQ(Queries("ant\tbee\nnope\tant\n"), "1=ant|bee 2=nope|ant ");
  EXPECT_EQ(Queries("1\t2\n"), "1=1|2 ");
  EXPECT_THAT(Note("1\t2\n"), HasSubstr("part of the query; --query-format ids"));
}

TEST(QueryFile, NotesALineThatIsATermAndWords) {
  EXPECT_EQ(Queries("ant\n1 2\n"), "1=ant 2=1|2 ");
  EXPECT_THAT(Note("ant\n1 2\n"), HasSubstr("line 2, \"1 2\", into words"));
  EXPECT_THAT(Note("new york\nant bee\n"), HasSubstr("--query-format terms"));
}

TEST(QueryFile, NamesTheFirstLineWithoutAnId) {
  EXPECT_THAT(Note("201:ant\n\nbee\n203:ant\n"), HasSubstr("line 3 has no ID"));
  EXPECT_EQ(Note("title:ant\nbee\n"), "");
}

TEST(QueryFile, ObeysTheFlag) {
  EXPECT_EQ(Queries("201:ant\n", {QueryFormat::kWords}), "1=201:ant ");
  EXPECT_EQ(Queries("1\t2\n", {QueryFormat::kIds}), "1=2 ");
  EXPECT_EQ(Queries("ant bee\n", {QueryFormat::kTerms}), "1=ant bee ");
  EXPECT_THAT(Queries("1:a\n\nb c\n", {QueryFormat::kIds}),
              HasSubstr("q: line 3: \"b c\" does not"));
}

TEST(QueryFile, ReadsWhatPostingctlPrints) {
  EXPECT_EQ(Queries("ant\t3\nnew york\t4\n\"a\r\nb\"\t1\n"), "1=ant 2=new york 3=a\r\nb ");
  EXPECT_EQ(Queries("ant\nnew york\n\" p\"\n"), "1=ant 2=new york 3= p ");
  EXPECT_EQ(Queries("\"new york\" ant\n"), "1=new york|ant ");
  EXPECT_EQ(Queries("\"q\" \"no phrase\"\n"), "1=\"q\"|\"no|phrase\" ");
}

TEST(QueryFile, ReadsEveryLayoutOfTopics) {
  for (const std::string_view text : {
           "7\tant bee\n9\tbee\n",
           "\uFEFF7\tant bee\r\uFEFF9\tbee\r",
           "\"7\"\t\"ant bee\"\n\"\"\t\"\"\n\"9\"\t\"bee\"\n",
           "7\t\"ant bee\"\n9 \t bee\n",
           "qid\tquery\n7\tant bee\n9\tbee\n",
           "qid,query\n7,ant bee\n,\nqid,query\n9,bee,\n",
           "Saved today\nsep=;\n;Text;Topic ID;year\n0;\"ant\nbee\";7;2020\n1;bee;9;2021\n",
           "7,ant bee\n9,bee\n",
           "nr;frage\n7;ant bee\n9;bee\n",
           R"({"_id": "7", "text": "ant bee"} {"query_id": 9, "title": "no", "query": "bee"})",
           "[\n {\n  \"qid\": 7,\n  \"vector\": {\"ant\": 1, \"cow\": null, \"bee\": 2\n }},\n"
           R"({"id": 9, "_id": "x", "vector": {"indices": ["bee"], "values": [3]}}])",
           "<top>\n<num> Number: 007\n<title> Topic: ant\nbee\n<desc> a < b\n</top>\n"
           "<TOP><NUM>9</NUM><EN-title>bee</EN-title>",
           "<?xml version=\"1.0\"?>\n<topics><!-- <topic> -->\n<topic type='x' number=\"7\">"
           "<title>no</title><query>&#97;nt <![CDATA[bee]]></query></topic>\n"
           "<topic><number>9</number><title>b&#x65;e</title></topic></topics>",
       }) {
    EXPECT_EQ(Queries(text, kForRun), "7=ant|bee 9=bee ") << text;
  }
  EXPECT_EQ(Queries("<top><num>1<title>AT&T &amp; &#233;&#x4E2D;&#x1F600;"), "1=AT&T|&|é中😀 ");
  EXPECT_EQ(Queries(R"([{"text": "ant"}, {"text": "bee"}])"), "1=ant 2=bee ");
}

TEST(QueryFile, DoesNotTakeWordsForAnotherLayout) {
  EXPECT_EQ(Queries("ant <top> <title>\n", kForRun), "1=ant|<top>|<title> ");
  EXPECT_EQ(Queries("hello, ant\nwell, bee\n", kForRun), "1=hello,|ant 2=well,|bee ");
  EXPECT_EQ(Queries("7\t\"new york\"\n9\tant\n", kForRun), "7=new york 9=ant ");
}

TEST(QueryFile, RefusesWithTheLineAndTheCause) {
  for (const auto& [text, error] : {
           std::pair{"qid,query\n7,ant, bee\n", "q: line 2: more than the header's 2 columns"},
           {"qid,query\n7,ant\n,bee\n", "q: line 3: the column \"qid\" is empty"},
           {"qid,query\n7,\"ant\n", "q: line 2: the quote before"},
           {"7,ant,bee\n9,bee,ant\n", "q: line 1: cannot tell which of its 3 columns"},
           {"<top><num>7<title>ant\n\n<top><title>bee", "q: line 3: the topic has no <num>"},
           {"<top><num>7<desc>ant", "q: line 1: topic \"7\" has no <title> or <query>"},
           {"{\"id\": 7, \"words\": \"ant\"}", "q: line 1: has no \"vector\", and no text"},
           {"[{\"id\": 7, \"text\": \"ant\"},\n",
            "the array that starts on line 1 is never closed"},
       }) {
    EXPECT_THAT(Queries(text, kForRun), HasSubstr(error));
  }
  EXPECT_THAT(Note(R"({"topic": 7, "text": "ant"})"), HasSubstr("ignored: \"topic\""));
}

TEST(QueryFile, CountsRepeatsAsWeights) {
  const QueryFile file =
      *ParseQueries("7\tant ant \" bee ant \"\n9\tbee ant\n", "q",
                    {.ids_matter = true, .repeats = Repeats::kCountAsWeight}, LookUp);
  EXPECT_THAT(file.queries[0].terms, ElementsAre("ant", "\"", "bee"));
  EXPECT_THAT(file.queries[0].weights, ElementsAre(3, 2, 1));
  EXPECT_THAT(file.queries[1].weights, ElementsAre());
}

TEST(TermFile, TakesTheReadingThatTheIndexBearsOut) {
  const auto terms = [](std::string_view text, const std::string& path = "wanted") {
    return ParseTerms(text, path, LookUp).value();
  };
  EXPECT_THAT(terms("ant\r\n\n\" p\"\n\"q\"\n"), ElementsAre("ant", " p", "\"q\""));
  EXPECT_THAT(terms("ant\t3\n\"a\r\nb\"\t1\nnope\t1\n"), ElementsAre("ant", "a\r\nb", "nope"));
  EXPECT_THAT(terms("a\t5\n"), ElementsAre("a\t5"));
  EXPECT_THAT(terms("ant\n\n\" p\"\n", "a.terms"), ElementsAre("ant", "", "\" p\""));
  EXPECT_THAT(terms("ant\n  \n", "a.terms"), ElementsAre("ant"));
}

}  // namespace
}  // namespace postingd::client
