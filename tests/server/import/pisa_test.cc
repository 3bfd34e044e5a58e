#include "tests/server/import/imported.h"

namespace postingd::testing {
namespace {

std::string ThreeLists() { return Words({1, 10, 2, 0, 9, 0, 1, 4}); }

TEST(Pisa, NumbersListsWithoutATermsFile) {
  const Imported imported = ImportBytes(ThreeLists());
  EXPECT_EQ(imported.lists, "0\t0,9\n1\t\n2\t4\n");
  EXPECT_EQ(imported.documents, 10);
  EXPECT_EQ(imported.progress, 1.0);
  EXPECT_THAT(imported.notes, ElementsAre(HasSubstr("frequencies"), HasSubstr("no .terms file")));
}

TEST(Pisa, FindsTermsFromEitherName) {
  const ScratchDir dir;
  dir.Write("a.docs", ThreeLists());
  dir.Write("a.terms", "\uFEFFx y\r\n\r\n\"z");
  dir.Write("b.docs.gz", Gzip(ThreeLists()));
  dir.Write("b.terms.gz", Gzip("x y\n\n\"z\n"));
  for (const char* name : {"a", "a.docs", "b", "b.docs.gz"}) {
    EXPECT_EQ(Import(dir.Path(name)).lists, "x y\t0,9\n\"\"\t\n\"\"\"z\"\t4\n") << name;
  }
}

TEST(Pisa, ChecksTheTermsFile) {
  const ScratchDir dir;
  const std::string docs = dir.Write("a.docs", ThreeLists());
  for (const Case& test : std::vector<Case>{
           {"a\nb\n", "has more lists than the 2 lines of"},
           {"a\nb\nc\nd\n", "a.terms has more lines"},
           {"a\nb\na\n", "list 2: term \"a\": already names the list at list 0"},
           {std::string(70000, 'a') + "\nb\nc\n", "longer than 65535 bytes"},
           {"a\nb\n\xE9\n", "a.terms: line 3: term \"\\xe9\" is not UTF-8; name the file's enc"}}) {
    dir.Write("a.terms", test.bytes);
    EXPECT_THAT(Import(docs).error, HasSubstr(test.expected));
  }
  EXPECT_EQ(Import(docs, {.encoding = "latin1"}).lists, "a\t0,9\nb\t\n\u00E9\t4\n");
}

TEST(Pisa, ReadsEveryValidShape) {
  const std::vector<DocId> list = LongList();
  const std::string long_list =
      Words({1, UINT32_MAX, static_cast<uint32_t>(list.size())}) + Words(list);
  ExpectLists({{Words({1, 0}), ""},
               {long_list, ListLine("0", list)},
               {Gzip(long_list), ListLine("0", list)},
               {Words({1, 9, 3, 5, 2, 5}), "0\t2,5\n", {.sort = true}}});
}

TEST(Pisa, RefusesBadLists) {
  const std::string lying = Words({1, 10, UINT32_MAX, 1});
  ExpectErrors(
      {{Words({1, 10, 0, 2, 5, 4}), "list 1: term \"1\": docID 4 at position 2 is out of order"},
       {Words({1, 10, 2, 5, 5}), "docID 5 at position 2 is repeated; --sort"},
       {Words({1, 10, 2, 5, 10}), "docID 10 at position 2 is past the 10 documents"},
       {Words({1, 10, 2, 11, 5}), "docID 11 at position 1 is past", {.sort = true}},
       {Words({1, 10, 0}) + "\1", "list 1: term \"1\": cut off inside its length"},
       {lying, "the file ends before its 4,294,967,295 docIDs do"},
       {Gzip(lying), "the file ends before its 4,294,967,295 docIDs do"},
       {Words({2, 1, 1}), "not a PISA .docs file", {.format = InputFormat::kPisa}}});
}

}  // namespace
}  // namespace postingd::testing
