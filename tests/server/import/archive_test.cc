#include <archive.h>
#include <archive_entry.h>

#include "server/import/files/archive_tree.h"
#include "tests/server/import/imported.h"

namespace postingd::testing {
namespace {

using ::testing::EndsWith;

struct Packed {
  std::string path;
  std::string bytes;
  std::string hard_link = "";
  std::string symbolic_link = "";
};
using WriterSetting = int (*)(archive*);

std::string Pack(const std::vector<Packed>& files, WriterSetting format,
                 WriterSetting filter = archive_write_add_filter_none) {
  const ScratchDir dir;
  archive* writer = archive_write_new();
  format(writer);
  filter(writer);
  EXPECT_EQ(archive_write_open_filename(writer, dir.Path("packed").c_str()), ARCHIVE_OK);
  for (const Packed& file : files) {
    archive_entry* entry = archive_entry_new();
    archive_entry_set_pathname(entry, file.path.c_str());
    archive_entry_set_filetype(entry, file.symbolic_link.empty() ? AE_IFREG : AE_IFLNK);
    archive_entry_set_size(entry, std::ssize(file.bytes));
    if (!file.hard_link.empty()) archive_entry_set_hardlink(entry, file.hard_link.c_str());
    if (!file.symbolic_link.empty()) archive_entry_set_symlink(entry, file.symbolic_link.c_str());
    EXPECT_EQ(archive_write_header(writer, entry), ARCHIVE_OK);
    archive_write_data(writer, file.bytes.data(), file.bytes.size());
    archive_entry_free(entry);
  }
  archive_write_free(writer);
  return dir.Read("packed");
}

std::string Tar(const std::vector<Packed>& files) {
  return Pack(files, archive_write_set_format_gnutar);
}

std::string Zip(const std::vector<Packed>& files) {
  return Pack(files, archive_write_set_format_zip);
}

std::string Compress(const std::string& bytes, WriterSetting filter) {
  return Pack({{"data", bytes}}, archive_write_set_format_raw, filter);
}

constexpr WriterSetting kFilters[] = {archive_write_add_filter_bzip2, archive_write_add_filter_xz,
                                      archive_write_add_filter_zstd};

std::vector<std::string> EveryArchiveOf(const std::vector<Packed>& files) {
  std::vector<std::string> archives = {Zip(files), Tar(files), Gzip(Tar(files)),
                                       Pack(files, archive_write_set_format_pax)};
  for (const WriterSetting filter : kFilters) archives.push_back(Compress(Tar(files), filter));
  return archives;
}

void ExpectFromFileAndPipe(const std::vector<Packed>& files, const std::string& lists) {
  for (const std::string& archive : EveryArchiveOf(files)) {
    ExpectLists({{archive, lists}});
    EXPECT_EQ(ImportFromPipe(archive).lists, lists) << Quoted(archive);
  }
}

TEST(Compression, ReadsEveryKindInOneStreamOrSeveral) {
  const std::string long_list = ListLine("a", LongList());
  for (const WriterSetting filter : kFilters) {
    ExpectLists({{Compress(long_list, filter), long_list},
                 {Compress("a\t1\n", filter) + Compress("b\t2\n", filter), "a\t1\nb\t2\n"}});
    EXPECT_EQ(ImportFromPipe(Compress("a\t1\n", filter)).lists, "a\t1\n");
  }
  ExpectLists({{"BZh91AY&SY\t1\n", "BZh91AY&SY\t1\n"}});
}

TEST(Compression, RefusesWhatIsCutOffOrDamaged) {
  for (const WriterSetting filter : kFilters) {
    const std::string first = Compress("a\t1,2\n", filter);
    const std::string both = first + Compress("b\t3\n", filter);
    for (size_t size = 1; size < both.size(); ++size) {
      if (size == first.size()) continue;
      EXPECT_NE(ImportBytes(both.substr(0, size)).error, "") << Quoted(both) << size;
    }
    std::string packed = Compress(ListLine("a", LongList()), filter);
    ExpectErrors({{packed.substr(0, packed.size() - 3), "data is cut off or damaged"}});
    // This writer gives zstd data no checksum.
    if (filter == archive_write_add_filter_zstd) continue;
    packed[packed.size() - 3] ^= 1;
    ExpectErrors({{packed, "data is cut off or damaged"}});
  }
}

TEST(Compression, SaysHowToReadALongZstdWindow) {
  const std::string frame("\x28\xB5\x2F\xFD\0\xA8\x21\0\0a\t1\n", 13);
  ExpectErrors({{frame, "zstd -dc --long=31 FILE |"}});
}

TEST(Compression, LeavesItsSuffixInTheTermOfAPlainFile) {
  const ScratchDir dir;
  dir.Write("a.b.xz", "1");
  dir.Write("c.d.gz", "2");
  dir.Write("e.f.xz", Compress("3", archive_write_add_filter_xz));
  EXPECT_EQ(Import(dir.path()).lists, "a.b\t1\nc\t2\ne\t3\n");
}

TEST(Archive, ReadsACollectionWithItsSiblings) {
  ExpectFromFileAndPipe({{"./run/inv.docs", Words({1, 9, 1, 4, 2, 5, 6})},
                         {"./run/inv.freqs", Words({1, 9, 2, 1, 1})},
                         {"README", "Some words"},
                         {"__MACOSX/run/._inv.docs", Words({1, 1})},
                         {"./run/fwd.terms.gz", Gzip("ant\nbee\n")}},
                        "ant\t4\nbee\t5,6\n");
}

TEST(Archive, ReadsListsInNameOrder) {
  ExpectFromFileAndPipe({{"set/b.txt", "3"}, {"set/a.txt", "1,2"}, {"set/c", ""}, {".x", "junk"}},
                        "a\t1,2\nb\t3\nc\t\n");
}

TEST(Archive, ReadsALoneFileAsItself) {
  ExpectFromFileAndPipe({{"data/lists.tsv", "a\t1,2\nb\t3\n"}}, "a\t1,2\nb\t3\n");
  EXPECT_THAT(ImportBytes(Zip({{"x.tsv", "a\t1\n"}})).notes, ElementsAre(EndsWith("input: x.tsv")));
  ExpectErrors({{Zip({{"x.tsv", "a\t1\nb\t2,1\n"}}), "input: x.tsv: line 2: term \"b\""}});
}

TEST(Archive, ReadsALoneListAsItsFolderWould) {
  ExpectFromFileAndPipe({{"one/ant.txt", "1,2,3"}}, "ant\t1,2,3\n");
  const std::string tar = Tar({{"ant.txt", "1,2,3"}});
  EXPECT_THAT(ImportBytes(tar).notes, ElementsAre(HasSubstr("--member ant.txt")));
  ExpectLists(
      {{tar, "1\t2,3\n", {.member = "ant.txt"}}, {tar, "1\t2,3\n", {.separator = "comma"}}});
}

TEST(Archive, ReadsTheOldestTarFormat) {
  ExpectLists(
      {{Pack({{"d/a", "1"}, {"d/b", "2"}}, archive_write_set_format_v7tar), "a\t1\nb\t2\n"}});
}

TEST(Archive, SkipsAHardLinkToItsOwnPath) {
  ExpectLists({{Tar({{"d/a", "1"}, {"d/b", "2"}, {"d/a", "", "./d/a"}}), "a\t1\nb\t2\n"}});
}

TEST(Archive, KeepsTheStartsOfFilesFromItsOneScan) {
  const ScratchDir dir;
  const std::string path = dir.Write("in.tgz", Gzip(Tar({{"a", "1"}, {"b.gz", Gzip("2")}})));
  const auto tree = OpenArchive(path, Input::FromBytes(""), Packing::kTar, "",
                                [](const std::string&) { return true; });
  ASSERT_TRUE(tree.ok());
  std::filesystem::remove(path);
  EXPECT_EQ((*tree)->Start("a").value_or(""), "1");
  EXPECT_EQ((*tree)->Start("b.gz").value_or(""), "2");
}

TEST(Archive, RefusesDamagedTerms) {
  std::string zip = Zip({{"fwd.terms", "ant\n"}, {"inv.docs", Words({1, 9, 1, 4})}});
  zip[zip.find("PK\7\10") + 4] ^= 1;
  zip[zip.find("PK\1\2") + 16] ^= 1;
  ExpectErrors({{zip, "fwd.terms: the zip data is cut off or damaged"}});
  EXPECT_THAT(ImportBytes(zip).error, ::testing::Not(HasSubstr("\\x0a")));
}

TEST(Archive, FollowsLinksOnlyWithinItself) {
  ExpectLists(
      {{Tar({{"d/a", "1"}, {"d/b", "", "d/a"}, {"d/c", "", "", "a"}}), "a\t1\nb\t1\nc\t1\n"}});
  const ScratchDir dir;
  ExpectErrors({{Tar({{"a", "1"}, {"b", "", "", dir.Write("outside", "2")}}), "not a file in the"},
                {Tar({{"a", "1"}, {"b", "", "", "b"}}), "is a link to \"b\""}});
}

TEST(Archive, WritesNothingByItsNames) {
  const ScratchDir dir;
  std::filesystem::create_directory(dir.Path("spill"));
  const std::string path = dir.Write("in.tar", Tar({{"../a", "1"}, {"/b", "2"}}));
  EXPECT_EQ(Import(path, {.spill_dir = dir.Path("spill")}).lists, "a\t1\nb\t2\n");
  EXPECT_EQ(std::distance(std::filesystem::recursive_directory_iterator(dir.path()), {}), 2);
}

TEST(Archive, ListsSeveralIndexesAndTakesAChoice) {
  const std::string zip = Zip({{"a b/inv.docs", Words({1, 9, 1, 4})},
                               {"c.docs.gz", Gzip(Words({1, 9, 1, 5}))},
                               {"names", "ant\n"}});
  ExpectErrors(
      {{zip, "holds 2 indexes; choose one with --member c.docs.gz or --member 'a b/inv.docs'"},
       {zip, "holds nothing named \"d\"", {.member = "d"}}});
  ExpectLists({{zip, "0\t4\n", {.member = "a b/inv.docs"}},
               {zip, "0\t4\n", {.member = "./a b"}},
               {zip, "0\t5\n", {.member = "c.docs.gz"}},
               {zip, "ant\t5\n", {.member = "c", .terms = "./names"}}});
  const std::string sets = Tar({{"x/a", "1"}, {"y/b", "2"}});
  ExpectErrors({{sets, "choose one with --member x/ or --member y/"}});
  ExpectLists({{sets, "b\t2\n", {.member = "y/"}}});
  const std::string tables = Tar({{"x.tsv", "a\t1\n"}, {"y.tsv", "b\t2\n"}});
  ExpectErrors({{tables, "--member x.tsv reads this file alone"}});
  ExpectLists({{tables, "a\t1\n", {.member = "x.tsv"}}});
}

TEST(Archive, RefusesWhatIsCutOffOrDamaged) {
  const std::vector<Packed> files = {{"a", "1,2"}, {"b", "3"}, {"c", "4"}};
  std::vector<std::string> faulty;
  for (const size_t size : {300, 512, 514, 1024, 2048, 2100, 3072}) {
    faulty.push_back(Tar(files).substr(0, size));
    faulty.push_back(Gzip(faulty.back()));
  }
  const std::string zip = Zip(files);
  for (const size_t size : {zip.find("PK\3\4", 1), zip.find("PK\1\2"), size_t{40}}) {
    faulty.push_back(zip.substr(0, size));
  }
  std::string& bad_member = faulty.emplace_back(zip);
  bad_member[zip.find("PK\7\10") + 4] ^= 1;
  bad_member[zip.find("PK\1\2") + 16] ^= 1;
  std::string& bad_gzip = faulty.emplace_back(Gzip(Tar(files) + std::string(1 << 20, '\0')));
  bad_gzip[bad_gzip.size() - 6] ^= 1;
  for (const std::string& bytes : faulty) {
    EXPECT_THAT(ImportBytes(bytes).error, HasSubstr("damaged")) << Quoted(bytes) << bytes.size();
    EXPECT_THAT(ImportFromPipe(bytes).error, HasSubstr("damaged")) << Quoted(bytes) << bytes.size();
  }
}

TEST(Archive, SaysWhatElseItIs) {
  ExpectErrors({{Zip({{"[Content_Types].xml", "<a/>"}, {"xl/w.xml", ""}}), "is a spreadsheet"},
                {Zip({{"a.tar", Tar({{"a", "1"}})}}), "a.tar: is an archive inside"},
                {Zip({{"a.tgz", Gzip(Tar({{"a", "1"}}))}}), "unpack it first"},
                {Tar({{"d/a", "1"}}).substr(0, 20), "a tar archive that is cut off"},
                {Zip({{".hidden", "1"}}), "holds no files"}});
}

TEST(Archive, HoldsFrequenciesAndVectors) {
  for (const std::vector<Packed>& files : std::vector<std::vector<Packed>>{
           {{"x/fwd.documents", "d\ne\n"},
            {"x/inv.freqs.gz", Gzip(Words({2, 3, 4}))},
            {"x/inv.docs", Words({1, 2, 2, 0, 1})},
            {"x/inv.sizes", Words({2, 3, 4})}},
           {{"v/b.jsonl.gz", Gzip(R"({"id":"e","vector":{"0":4}})")},
            {"v/a", R"({"id":"d","vector":{"0":3}})"}},
           {{"v.jsonl",
             "{\"id\":\"d\",\"vector\":{\"0\":3}}\n{\"id\":\"e\",\"vector\":{\"0\":4}}"}}}) {
    for (const std::string& archive : EveryArchiveOf(files)) {
      for (const Imported& imported : {ImportBytes(archive), ImportFromPipe(archive)}) {
        EXPECT_EQ(imported.postings, "0\t0:3,1:4\n") << imported.error;
        EXPECT_EQ(imported.records, "0 3 d\n1 4 e\n");
      }
    }
  }
}

}  // namespace
}  // namespace postingd::testing
