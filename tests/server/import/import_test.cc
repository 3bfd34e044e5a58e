#include "tests/server/import/imported.h"

namespace postingd::testing {
namespace {

TEST(Import, ReadsStandardInput) {
  const Imported text = ImportFromPipe("a\t1,2\n");
  EXPECT_EQ(text.lists, "a\t1,2\n");
  EXPECT_EQ(text.progress, std::nullopt);
  EXPECT_EQ(ImportFromPipe(Gzip(Words({1, 5, 1, 4}))).lists, "0\t4\n");
  EXPECT_THAT(ImportFromPipe(Words({1, 5, UINT32_MAX, 4})).error,
              HasSubstr("standard input: list 0: term \"0\": cut off"));
}

TEST(Import, TrustsContentOverTheExtension) {
  EXPECT_EQ(ImportBytes("a\t1\n", {}, "x.docs").lists, "a\t1\n");
  EXPECT_EQ(ImportBytes("a\t1\n", {}, "x.ciff.gz").lists, "a\t1\n");
  EXPECT_EQ(ImportBytes(Words({1, 5, 1, 4}), {}, "x.txt").lists, "0\t4\n");
}

TEST(Import, SaysWhyAFileIsNoInput) {
  EXPECT_THAT(Import("/no/such\nfile").error, HasSubstr("/no/such\\x0afile: cannot open: No such"));
  ExpectErrors({{"", "is empty"},
                {"PK\3\4rest", "the zip data is cut off or damaged"},
                {"\xFD\x37zXZ", "the xz data is cut off or damaged"},
                {Gzip("\x89PDX\r\n\x1A\n"), "is a .pdx index"},
                {Words({1000, 0, 0, 0, 3, 0}), "is a PISA lexicon"},
                {Words({7, 0, 0, 9}), "is not CIFF or PISA; if it is text"}});
  ExpectLists({{"", "", {.format = InputFormat::kText}}});
}

TEST(Import, ReadsGzipOnlyWhenItIsWhole) {
  const std::string packed = Gzip("a\t1,2\n");
  ExpectLists({{packed + Gzip("") + Gzip("b\t3\n"), "a\t1,2\nb\t3\n"}});
  for (size_t size = 2; size < packed.size(); ++size) {
    ExpectErrors({{packed.substr(0, size), "the gzip data is cut off"}});
  }
  const std::string long_packed = Gzip(ListLine("a", LongList()));
  std::string bad_checksum = long_packed;
  bad_checksum[bad_checksum.size() - 6] ^= 1;
  ExpectErrors({{long_packed.substr(0, long_packed.size() - 100), "the gzip data is cut off"},
                {bad_checksum, "the gzip data is damaged"}});
}

TEST(Import, ReportsWhatSortRepaired) {
  const Imported imported = ImportBytes("a\t3,1,3\nb\t2,2\nc\t4,5\n", {.sort = true});
  EXPECT_EQ(imported.lists, "a\t1,3\nb\t2\nc\t4,5\n");
  EXPECT_THAT(imported.notes,
              ElementsAre("--sort put 1 list in order and dropped 2 repeated docIDs"));
}

TEST(Import, NotesEachFlagThatDoesNotApply) {
  const ImportOptions options = {.layout = TextLayout::kLists,
                                 .header = HeaderRow::kNo,
                                 .encoding = "latin1",
                                 .separator = "tab",
                                 .member = "m"};
  const auto ignored = [](const Imported& imported) {
    std::string flags;
    for (const std::string& note : imported.notes) {
      if (note.ends_with("was ignored")) flags += note.substr(0, note.find(' ') + 1);
    }
    return flags;
  };
  EXPECT_EQ(ignored(ImportBytes(Words({1, 5}), options)),
            "--member --layout --header --separator --encoding ");
  EXPECT_EQ(ignored(ImportBytes("a\t1\n", options)), "--member ");
  EXPECT_EQ(ignored(ImportBytes("a\t1\n", {.terms = "t"})), "--terms ");
  const ScratchDir dir;
  dir.Write("a", "1");
  EXPECT_EQ(ignored(Import(dir.path(), {.header = HeaderRow::kNo, .separator = "tab"})),
            "--separator ");
  EXPECT_EQ(ignored(Import(dir.path(), {.scale = 2})), "--scale ");
  for (const std::string& bytes : {Words({1, 5}), std::string("a\t1\n")}) {
    EXPECT_EQ(ignored(ImportBytes(bytes, {.scale = 2})), "--scale ");
    EXPECT_EQ(ignored(ImportBytes(bytes, {.frequencies = KeepFrequencies::kNo, .scale = 2})),
              "--scale ");
  }
  EXPECT_EQ(ignored(ImportBytes("a\t1:1\n", {.scale = 2})), "");
  EXPECT_THAT(ImportBytes("\uFEFFa\t1\n", {.encoding = "latin1"}).notes,
              ElementsAre("a byte-order mark for UTF-8 overruled --encoding"));
}

TEST(Import, MergesTheListsOfARepeatedTerm) {
  const std::string text = "a\t1,5\nb\t\na\t0,5,7\nc\t2\na\t3\n";
  ExpectErrors({{text, "--merge-terms joins"},
                {"a\t1\na\t2\nb\t1,2\n", "--merge-terms joins"},
                {"a\t2,1\n", "--sort repairs this", {.merge_terms = true}}});
  ExpectLists({{"a\t1\na\t2\nb\t1,2\n", "a\t1,2\nb\t1,2\n", {.merge_terms = true}}});
  const Imported merged = ImportBytes(text, {.spill_bytes = 24, .merge_terms = true});
  EXPECT_EQ(merged.lists, "a\t0,1,3,5,7\nb\t\nc\t2\n");
  EXPECT_THAT(merged.notes, ElementsAre(HasSubstr("2, the first \"a\"")));
}

TEST(Import, AddsUpTheFrequenciesOfARepeatedDocId) {
  const Imported sorted = ImportBytes("a\t3:1,1:7,3:4\nb\t2:1,2:0\n", {.sort = true});
  EXPECT_EQ(sorted.postings, "a\t1:7,3:5\nb\t2:1\n");
  EXPECT_THAT(sorted.notes, ElementsAre(HasSubstr("2 repeated docIDs, adding up the frequencies")));
  const Imported merged = ImportBytes("b\t\na\t1:2,5:3\nc\t4:4\na\t0:9,5:1\n",
                                      {.spill_bytes = 48, .merge_terms = true});
  EXPECT_EQ(merged.postings, "b\t\na\t0:9,1:2,5:4\nc\t4:4\n");
  EXPECT_THAT(merged.notes, ElementsAre(HasSubstr("of a shared docID were added up")));
  const std::string flaw = R"(term "b": the frequencies of docID 2 add up to more than 4294967295)";
  ExpectFlaws("a\t1\nb\t2\nc\t3\n",
              {{"a\t1:1\nb\t2:4294967295,2:1\nc\t3:1\n", "line 2: " + flaw, {.sort = true}},
               {"a\t1:1\nb\t2:4294967295\nc\t3:1\nb\t2:1\n", flaw, {.merge_terms = true}},
               {"a\t1:1\nb\t2:x\nc\t3:1\nb\t2:1\n", "line 2", {.merge_terms = true}}});
}

TEST(Import, MissesFrequenciesOnlyIfAskedForThem) {
  const ImportOptions yes = {.frequencies = KeepFrequencies::kYes};
  const std::string error = "has no frequencies, which --frequencies yes asks for";
  ExpectErrors(
      {{"a\t1,2\n", error, yes}, {"term,doc_id\n", error, yes}, {Words({1, 5}), error, yes}});
  const ScratchDir dir;
  dir.Write("a", "1");
  EXPECT_THAT(Import(dir.path(), yes).error, HasSubstr(error));
  for (const Imported& imported : {Import(dir.path()), ImportBytes("a\t1,2\n")}) {
    EXPECT_FALSE(imported.contents.frequencies);
    EXPECT_THAT(imported.notes, IsEmpty());
  }
}

TEST(Import, GivesNoAdviceThatOtherRowsRuleOut) {
  EXPECT_THAT(ImportBytes("a\t1\nb\t2\nend\n").error, ::testing::EndsWith("after \"end\""));
  EXPECT_THAT(ImportBytes("a,NULL\nb,NULL\n").error, ::testing::EndsWith("is not a docID"));
}

}  // namespace
}  // namespace postingd::testing
