#include "common/input/json_splitter.h"
#include "server/import/vectors/vector_reader.h"
#include "tests/server/import/imported.h"

namespace postingd::testing {
namespace {

std::string VectorLine(const std::string& id, const std::string& weights) {
  return fmt::format("{{\"id\": {}, \"vector\": {{{}}}}}\n", id, weights);
}

TEST(Vectors, InvertsDocuments) {
  const Imported imported = ImportBytes(
      VectorLine(R"("D\u00e9")", R"("bee": 12, "\"ant\"": 3)") + VectorLine("1.50", R"("bee": 0)") +
      R"({"contents": [{"vector": {"x": NaN}}], "vector": {"cow": 1, "bee": 2.0, "cow": 4}})" +
      '\n' + VectorLine("123456789012345678901234567890 ", ""));
  EXPECT_EQ(imported.postings, "bee\t0:12,1:0,2:2\n\"\"\"ant\"\"\"\t0:3\ncow\t2:5\n");
  EXPECT_EQ(imported.records,
            "0 15 D\u00E9\n1 0 1.50\n2 7 2\n3 0 123456789012345678901234567890\n");
  EXPECT_EQ(imported.documents, 4);
  EXPECT_TRUE(imported.contents.names && imported.contents.lengths == Contents::Lengths::kAll);
  EXPECT_THAT(imported.notes, ElementsAre(HasSubstr("1, the first \"cow\" at line 3")));
  EXPECT_FALSE(ImportBytes(VectorLine("null", "")).contents.names);
}

TEST(Vectors, ReadsAFileHoweverItWasSaved) {
  const std::string first = R"({"id": 0, "contents": "", "vector": {"ant": 3}})";
  const std::string second = R"({"vector":{"bee":7},"id":1})";
  const std::string clean = first + '\n' + second;
  const std::string untidy = "\uFEFF\r\n " + first + " \r\n\t\r\n\uFEFF" + second + "\r\n\n";
  const std::u16string wide(clean.begin(), clean.end());
  for (const std::string& bytes :
       {clean, Gzip(clean), untidy, Utf16(u"\uFEFF" + wide, false), Utf16(wide, true)}) {
    ExpectPostings({{bytes, "ant\t0:3\nbee\t1:7\n"}});
  }
  EXPECT_EQ(ImportFromPipe(clean).records, "0 3 0\n1 7 1\n");
  ExpectPostings(
      {{VectorLine("1", "\"\xE9\": 1"), "\u00E9\t0:1\n", {.encoding = "latin1"}},
       {VectorLine("1", R"("a": 1.256, "b": 1e-05)"), "a\t0:126\nb\t0:0\n", {.scale = 100}}});
}

TEST(Vectors, ReadsEveryLayoutOfJson) {
  const std::string first = R"({"id": "a", "vector": {"12": 3}})";
  const std::string second = R"({"id": "b", "contents": "}\"{\\", "vector": {"40": 6}})";
  for (const std::string& bytes : {
           fmt::format("{}\r{}\r", first, second),
           first + second,
           fmt::format("[{}, {}]", first, second),
           fmt::format("[\r\n{}\r\n]\r\n[{}]", first, second),
           "{\n  \"id\": \"a\",\n  \"vector\": {\n    \"12\": 3\n  }\n}\n" + second,
           R"({"_id": "a", "vector": {"12": 3, "40": null, "7": false}})" + second,
           R"({"docno": "a", "_id": {"$oid": 1}, "vector": {"12": 3}})" + second,
           R"({"doc_id": "a", "vector": {"size": 99, "values": [3], "indices": [12]}})" + second,
       }) {
    const Imported imported = ImportBytes(bytes);
    EXPECT_EQ(imported.postings, "12\t0:3\n40\t1:6\n") << bytes << imported.error;
    EXPECT_EQ(imported.records, "0 3 a\n1 6 b\n") << bytes;
    EXPECT_THAT(imported.notes, IsEmpty());
  }
  EXPECT_THAT(
      ImportBytes(R"({"url": "a", "contents": "", "vector": {}})").notes,
      ElementsAre(HasSubstr("line 1 has no \"id\", and these keys were ignored: \"url\";")));
}

TEST(Vectors, ReadsAnEscapeThatStraddlesTwoBuffers) {
  const std::string start = R"({"contents": ")";
  for (size_t shift = 0; shift < 4; ++shift) {
    const std::string text(Input::kMaxPeekLength + 62 + shift - start.size(), 'x');
    ExpectPostings({{start + text + R"(\"}", "vector": {"a": 2}})", "a\t0:2\n"}});
  }
}

TEST(Vectors, ReadsAFolderInTheOrderOfItsNames) {
  const ScratchDir dir;
  dir.Write("2.json", VectorLine("2", R"("a": 2)"));
  dir.Write("10.jsonl.gz", Gzip(VectorLine("10", R"("b": 1, "a": 1)")));
  const std::string last = dir.Write("part-3", VectorLine("3", R"("b": 3)"));
  dir.Write("README", "Some words");
  dir.Write("_SUCCESS", "");
  const Imported imported = Import(dir.path(), {.spill_bytes = 24});
  EXPECT_EQ(imported.postings, "b\t0:1,2:3\na\t0:1,1:2\n");
  EXPECT_EQ(imported.records, "0 2 10\n1 2 2\n2 3 3\n");
  EXPECT_THAT(
      imported.notes,
      ElementsAre(HasSubstr("read 3 files as documents, from \"10.jsonl.gz\" to \"part-3\""),
                  HasSubstr("1, the first " + dir.Path("README"))));
  dir.Write("dev.queries.jsonl", VectorLine("7", R"("a": 9)"));
  EXPECT_EQ(Import(dir.path()).postings, imported.postings);
  EXPECT_THAT(Import(dir.path()).notes[0], HasSubstr("skipped " + dir.Path("dev.queries.jsonl")));
  EXPECT_THAT(OpenInput(dir.path(), {}).value()->Files(), ::testing::Contains(last));

  dir.Write("VERSION", "1");
  EXPECT_THAT(Import(dir.path()).error, HasSubstr("pass --format vectors"));
  const ImportOptions vectors = {.format = InputFormat::kVectors};
  EXPECT_EQ(Import(dir.path(), vectors).postings, "b\t0:1,3:3\na\t0:1,1:2,2:9\n");
  EXPECT_THAT(Import(dir.path(), vectors).notes[0], HasSubstr("though its name suggests queries"));
  dir.Write("3.jsonl", "\ndamaged");
  EXPECT_THAT(Import(dir.path(), vectors).error, HasSubstr("file \"3.jsonl\": line 2: cut off"));
}

TEST(Vectors, DoesWithoutUnsoundWeightsAndNames) {
  const auto lines = [](const std::string& id, const std::string& weight) {
    return VectorLine("0", "\"a\": 1") + VectorLine(id, "\"b\": " + weight + ", \"a\": 1") +
           VectorLine("2", "\"a\": 1");
  };
  ExpectFlaws(
      "a\t0,1,2\nb\t1\n",
      {{lines("1", "0.5"), R"(line 2: term "b": weight "0.5" is not a whole number; --scale)"},
       {lines("1", "-1"), "is negative"},
       {lines("1", "true"), "is not a number", {.scale = 100}},
       {lines("1", "\"3\""), "is not a number"},
       {lines("1", "4294967296"), "is past the largest frequency"},
       {lines("[1]", "1"), "\"id\" is not a valid string or number"},
       {lines(R"("\ud800")", "1"), "\"id\" is not a valid string or number"},
       {lines('"' + std::string(65536, 'x') + '"', "1"), "is longer than 65535 bytes"}});
}

TEST(Vectors, RefusesWithTheLineAndTheCause) {
  const std::string good = VectorLine("0", "\"a\": 1");
  ExpectErrors(
      {{good + "\n{\"id\": 1}", "line 3: has no \"vector\""},
       {good + R"({"vector": [0.1, 0.2]})", "line 2: \"vector\" is not an object"},
       {good + VectorLine("1", R"("tokens": ["a"], "weights": [1])"),
        "line 2: \"tokens\" in \"vector\" is an array"},
       {good + VectorLine("1", R"("indices": [1, 2], "values": [1])"),
        "has 2 \"indices\" and 1 \"values\""},
       {"[\r" + good + "\r\n", "line 4: cut off: the array that starts on line 1 is never closed"},
       {good + "[1]", "line 2: cut off, or not one whole JSON object"},
       {good + VectorLine("1", R"("a": 1 "b": 2)"), "line 2: cut off, or not one whole"},
       {"{\n  \"vector\": {}\n}\n{\n  \"vector\": {\n" + good, "line 4: cut off, or not one whole"},
       {good + VectorLine("1", R"("\q": 1)"), "line 2: a string has a faulty \\ escape"},
       {good + VectorLine("1", "\"\xE9\": 1"), "line 2: not UTF-8; name the file's encoding"},
       {VectorLine("1", '"' + std::string(65536, 'x') + "\": 1"), "is longer than 65535 bytes"},
       {good + std::string(kMaxJsonObjectBytes + 1, ' ').insert(0, "{"), "line 2: longer than 16"},
       {Gzip(good).substr(0, 30), "the gzip data is cut off"}});
  for (size_t size = 1; size + 1 < good.size(); ++size) {
    ExpectErrors({{good + good.substr(0, size), "line 2: cut off"}});
  }
  EXPECT_THAT(ImportBytes("oops\n" + good, {}, "a.jsonl").error, HasSubstr("line 1: cut off"));
}

}  // namespace
}  // namespace postingd::testing
