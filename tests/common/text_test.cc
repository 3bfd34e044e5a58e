#include "common/text.h"

#include <gtest/gtest.h>

namespace postingd {
namespace {

TEST(Text, TellsUtf8FromOtherBytes) {
  EXPECT_TRUE(IsValidUtf8("na\xC3\xAFve \xE2\x82\xAC \xF0\x9F\x99\x82"));
  for (const char* bad : {"caf\xE9", "\xC0\x80", "\xE0\x80\x80", "\xED\xA0\x80", "\xF4\x90\x80\x80",
                          "\xE2\x82", "\x80"}) {
    EXPECT_FALSE(IsValidUtf8(bad)) << Printable(bad);
  }
}

TEST(Text, EscapesWhatATerminalWouldObey) {
  EXPECT_EQ(Printable("a\n\x1B[2J\xC2\x9B\xE9\xC3\xA9"), "a\\x0a\\x1b[2J\\xc2\\x9b\\xe9\xC3\xA9");
  EXPECT_EQ(Quoted(std::string(100, 'a')), '"' + std::string(80, 'a') + "...\"");
}

TEST(Text, QuotesOnlyTheTermsThatNeedIt) {
  EXPECT_EQ(TermField("a,b c"), "a,b c");
  EXPECT_EQ(TermField("a\tb"), "\"a\tb\"");
  EXPECT_EQ(TermField("\"a"), "\"\"\"a\"");
  EXPECT_EQ(TermField("\uFEFFa"), "\"\uFEFFa\"");
  EXPECT_EQ(TermField(""), "\"\"");
}

TEST(Text, FormatsNumbers) {
  EXPECT_EQ(WithCommas(1002003), "1,002,003");
  EXPECT_EQ(HumanBytes(1023), "1023 B");
  EXPECT_EQ(HumanBytes(3 << 19), "1.5 MiB");
}

}  // namespace
}  // namespace postingd
