#include "tests/server/import/imported.h"

namespace postingd::testing {
namespace {

TEST(Folder, ReadsOneListAFileInNameOrder) {
  const ScratchDir dir;
  dir.Write("set.csv2.txt", "1,2,\n3\n");
  dir.Write("set.csv10.txt", "\uFEFFdoc_id\r\n4\r\n\r\n5.0");
  dir.Write("Z.json.gz", Gzip("[\n  6,\n  7\n]\n"));
  dir.Write("\u00E9", "");
  dir.Write(".hidden", "junk");
  std::filesystem::create_directory(dir.Path("old"));
  const Imported imported = Import(dir.path());
  EXPECT_EQ(imported.lists, "Z\t6,7\nset.csv10\t4,5\nset.csv2\t1,2,3\n\u00E9\t\n");
  EXPECT_THAT(imported.notes, ElementsAre("header rows skipped: 1", "subfolders skipped: 1"));
}

TEST(Folder, NamesTheFileAtFault) {
  const ScratchDir dir;
  EXPECT_THAT(Import(dir.path()).error, HasSubstr("holds no files"));
  for (const Case& test : std::vector<Case>{
           {"1\n2\nx\n", R"(file "a.txt": line 3: "x" at position 3 is not a docID)"},
           {"2\n1\n", R"(file "a.txt": term "a": docID 1 at position 2 is out of order)"},
           {"[1,2", "bracket before the docIDs is never closed"},
           {"ids\n1\n", "--header yes"}}) {
    dir.Write("a.txt", test.bytes);
    EXPECT_THAT(Import(dir.path()).error, HasSubstr(test.expected));
  }
  EXPECT_EQ(Import(dir.path(), {.header = HeaderRow::kYes}).lists, "a\t1\n");
  dir.Write("a.txt", "1");
  dir.Write("a.csv", "2");
  EXPECT_THAT(Import(dir.path()).error,
              HasSubstr(R"(file "a.txt": term "a": is also the term of file "a.csv")"));
  EXPECT_THAT(Import(dir.path(), {.format = InputFormat::kCiff}).error,
              HasSubstr("holds no CIFF file"));
}

TEST(Folder, AdvisesOnlyWhatWorks) {
  const ScratchDir dir;
  const std::string path = dir.Write("a.txt", "Some words\nand more\n");
  EXPECT_THAT(Import(dir.path()).error, ::testing::EndsWith("is not a docID"));
  dir.Write("a.txt", "ant\t1\nbee\t2\n");
  EXPECT_THAT(Import(dir.path()).error, HasSubstr("passing " + path + " reads this file alone"));
  dir.Write("a.txt", R"({"id": 1})");
  EXPECT_THAT(Import(dir.path()).error, HasSubstr("\"a.txt\": line 1: has no \"vector\""));
}

TEST(Folder, LooksBelowForAnIndexUnlessItHoldsLists) {
  const ScratchDir dir;
  std::filesystem::create_directories(dir.Path("x/y"));
  dir.Write("x/y/inv.docs", Words({1, 9, 1, 4}));
  dir.Write("a.txt", "Some words");
  EXPECT_EQ(Import(dir.path()).lists, "0\t4\n");
  dir.Write("x/b.docs", Words({1, 9, 1, 5}));
  EXPECT_THAT(Import(dir.path()).error, HasSubstr("--member x/b.docs or --member x/y/inv.docs"));
  EXPECT_EQ(Import(dir.path(), {.member = "x/b.docs"}).lists, "0\t5\n");
  dir.Write("a.txt", "1,2");
  dir.Write("b.docs", "3");
  EXPECT_EQ(Import(dir.path()).lists, "a\t1,2\nb\t3\n");
}

TEST(Folder, WeighsEveryFileBesideAnIndex) {
  const ScratchDir dir;
  std::filesystem::create_directory(dir.Path("idx"));
  dir.Write("idx/inv.docs", Words({1, 9, 1, 4}));
  dir.Write("_SUCCESS", "");
  EXPECT_EQ(Import(dir.path()).lists, "0\t4\n");
  dir.Write("a.txt", "1,2,x");
  EXPECT_THAT(Import(dir.path()).error, HasSubstr("file \"a.txt\": line 1"));
  dir.Write("a.txt", "x,2");
  dir.Write("b.txt", "1");
  EXPECT_THAT(Import(dir.path()).error, HasSubstr("file \"a.txt\": line 1"));
  dir.Write("a.txt", "2");
  const Imported imported = Import(dir.path());
  EXPECT_EQ(imported.lists, "_SUCCESS\t\na\t2\nb\t1\n");
  EXPECT_THAT(imported.notes, ::testing::Contains(HasSubstr("--member idx/inv.docs")));
}

TEST(Folder, OffersAMemberBesideAFileOfWords) {
  const ScratchDir dir;
  dir.Write("README", "Some words\n");
  std::filesystem::create_directory(dir.Path("lists"));
  dir.Write("lists/a", "1");
  EXPECT_THAT(Import(dir.path()).error, HasSubstr("--member"));
  EXPECT_EQ(Import(dir.path(), {.member = "lists"}).lists, "a\t1\n");
}

}  // namespace
}  // namespace postingd::testing
