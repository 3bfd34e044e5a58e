// TREC's topics are not XML: most leave their fields unclosed, and have bare & and < in their text.
// So this file scans for tags itself, and reads the XML topics in the same way.
#include "client/ctl/queries/tagged_topics.h"

#include <algorithm>
#include <charconv>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "common/status.h"
#include "common/text.h"

namespace postingd::client {
namespace {

constexpr size_t kSampleBytes = 1 << 16;
constexpr std::string_view kTagSpaces = " \t\r\n";

struct TopicTag {
  bool opens_topic() const { return name == "top" || name == "topic"; }
  bool holds_id() const { return name == "num" || name == "number" || name == "identifier"; }

  std::string name;  // In lower case. A closing tag's name starts with a slash.
  std::string_view attributes;
  std::string text;  // What follows the tag, up to the next one.
  size_t offset = 0;
};

void AppendUtf8(uint32_t code, std::string& text) {
  const int following = int{code >= 0x80} + int{code >= 0x800} + int{code >= 0x10000};
  text += static_cast<char>((following == 0 ? 0 : 0xFF80 >> following) | code >> 6 * following);
  for (int i = following - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> 6 * i & 0x3F));
}

// Appends the character that an entity such as "amp" or "#233" stands for. Returns false, and
// appends nothing, if `name` is no entity of XML's.
bool AppendEntity(std::string_view name, std::string& text) {
  constexpr std::pair<std::string_view, char> kNamed[] = {
      {"amp", '&'}, {"lt", '<'}, {"gt", '>'}, {"quot", '"'}, {"apos", '\''}};
  for (const auto& [known, character] : kNamed) {
    if (name != known) continue;
    text += character;
    return true;
  }
  if (!name.starts_with('#')) return false;
  const bool hex = name.starts_with("#x");
  uint32_t code = 0;
  const auto [end, error] =
      std::from_chars(name.begin() + (hex ? 2 : 1), name.end(), code, hex ? 16 : 10);
  const bool is_character = code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
  if (error != std::errc() || end != name.end() || !is_character) return false;
  AppendUtf8(code, text);
  return true;
}

// Returns the size of the tag that starts `text`, or 0 if none does.
size_t SizeOfTag(std::string_view text) {
  if (text.size() < 3 || text[0] != '<') return 0;
  if (!absl::ascii_isalpha(text[1]) && std::string_view("/?!").find(text[1]) == text.npos) return 0;
  const size_t end = text.find_first_of("<>", 1);
  return end != text.npos && text[end] == '>' ? end + 1 : 0;
}

// Whether the tag, opening or closing, only styles the text within a field.
bool IsTextStyle(std::string_view name) {
  constexpr std::string_view kStyles[] = {"b", "i", "u", "em", "strong", "sub", "sup", "span"};
  return std::ranges::find(kStyles, name.substr(name.starts_with('/') ? 1 : 0)) !=
         std::end(kStyles);
}

std::vector<TopicTag> SplitAtTags(std::string_view text) {
  std::vector<TopicTag> tags(1);  // The first holds the text before any tag.
  for (size_t offset = 0; offset < text.size();) {
    const std::string_view rest = text.substr(offset);
    // Returns what lies between the two marks, or up to the end of the text, and moves past it.
    const auto take_between = [&](std::string_view opening, std::string_view closing) {
      const std::string_view inside = rest.substr(0, rest.find(closing, opening.size()));
      offset += inside.size() + closing.size();
      return inside.substr(opening.size());
    };
    constexpr size_t kMaxEntityBytes = 12;
    if (rest.starts_with("<!--")) {
      take_between("<!--", "-->");
    } else if (rest.starts_with("<![CDATA[")) {
      tags.back().text += take_between("<![CDATA[", "]]>");
    } else if (const size_t size = SizeOfTag(rest); size > 0) {
      const std::string_view inside = rest.substr(1, size - 2);
      const std::string_view name = inside.substr(0, inside.find_first_of(kTagSpaces));
      TopicTag tag = {absl::AsciiStrToLower(std::string(name)), inside.substr(name.size()), "",
                      offset};
      if (!IsTextStyle(tag.name)) tags.push_back(std::move(tag));
      offset += size;
    } else if (const size_t end =
                   rest[0] == '&' ? rest.substr(0, kMaxEntityBytes).find(';') : rest.npos;
               end != rest.npos && AppendEntity(rest.substr(1, end - 1), tags.back().text)) {
      offset += end + 1;
    } else {
      tags.back().text += text[offset++];
    }
  }
  return tags;
}

// Returns the value of the attribute that gives a topic its ID, or an empty string.
std::string IdAttribute(std::string_view attributes) {
  for (size_t equals = 0; (equals = attributes.find('=')) != attributes.npos;) {
    const std::string name = absl::AsciiStrToLower(
        absl::StripAsciiWhitespace(std::string(attributes.substr(0, equals))));
    attributes.remove_prefix(
        std::min(attributes.find_first_not_of(kTagSpaces, equals + 1), attributes.size()));
    const bool quoted = attributes.starts_with('"') || attributes.starts_with('\'');
    const std::string_view ends = quoted ? attributes.substr(0, 1) : kTagSpaces;
    attributes.remove_prefix(quoted ? 1 : 0);
    const std::string_view value = attributes.substr(0, attributes.find_first_of(ends));
    if (name == "number" || name == "num" || name == "id") return std::string(value);
    attributes.remove_prefix(std::min(value.size() + 1, attributes.size()));
  }
  return "";
}

// Removes the white space around a field, and the label, such as "Number:", that may start it.
std::string WithoutLabel(std::string field, const std::string& label) {
  absl::StripAsciiWhitespace(&field);
  if (absl::StartsWithIgnoreCase(field, label)) field.erase(0, label.size());
  absl::StripAsciiWhitespace(&field);
  return field;
}

// `tags` are those of one topic, from the tag that opens it.
absl::StatusOr<QueryText> ReadTopic(std::span<const TopicTag> tags) {
  QueryText topic = {IdAttribute(tags[0].attributes)};
  if (const auto id = std::ranges::find_if(tags, &TopicTag::holds_id); id != tags.end()) {
    topic.id = WithoutLabel(id->text, "Number:");
  }
  if (topic.id.empty()) return InvalidArgument("the topic has no <num>, and no number attribute");
  // TREC's early topics are numbered 051 and so on, but their judgements say 51.
  if (std::ranges::all_of(topic.id, absl::ascii_isdigit)) {
    topic.id.erase(0, std::min(topic.id.find_first_not_of('0'), topic.id.size() - 1));
  }
  auto field = std::ranges::find(tags, "query", &TopicTag::name);
  if (field == tags.end()) {
    // CLEF puts the language first, as in <EN-title>.
    field = std::ranges::find_if(tags, [](const TopicTag& tag) {
      return tag.name == "title" || (tag.name.ends_with("-title") && tag.name[0] != '/');
    });
  }
  if (field == tags.end()) {
    return InvalidArgument("topic {} has no <title> or <query>", Quoted(topic.id));
  }
  topic.text = WithoutLabel(field->text, "Topic:");
  return topic;
}

size_t LineOfOffset(std::string_view text, size_t offset) {
  size_t line = 0;
  for (text = text.substr(0, offset + 1); !text.empty(); ++line) TakeLineWithAnyEnd(text);
  return line;
}

}  // namespace

bool LooksLikeTaggedTopics(std::string_view text) {
  const std::vector<TopicTag> tags = SplitAtTags(text.substr(0, kSampleBytes));
  const auto topic = std::ranges::find_if(tags, &TopicTag::opens_topic);
  if (topic == tags.end()) return false;
  // In the middle of a line of words, <top> is only a word.
  const size_t before = text.substr(0, topic->offset).find_last_not_of(" \t");
  if (before != text.npos && std::string_view(">\r\n").find(text[before]) == text.npos)
    return false;
  return (!IdAttribute(topic->attributes).empty() ||
          std::any_of(topic, tags.end(), [](const TopicTag& tag) {
            return tag.holds_id() || tag.name == "title" || tag.name == "query";
          }));
}

bool LooksLikeMarkup(std::string_view text) {
  text = text.substr(0, kSampleBytes);
  text.remove_prefix(std::min(text.find_first_not_of(kTagSpaces), text.size()));
  if (SizeOfTag(text) == 0) return false;
  const std::vector<TopicTag> tags = SplitAtTags(text);
  // A list of words may have tags among them, but it does not put text between a pair.
  const auto enclose_text = [](const TopicTag& opening, const TopicTag& closing) {
    return closing.name == "/" + opening.name &&
           opening.text.find_first_not_of(kTagSpaces) != std::string::npos;
  };
  return std::ranges::adjacent_find(tags, enclose_text) != tags.end();
}

absl::StatusOr<std::vector<QueryText>> ParseTaggedTopics(std::string_view text) {
  const std::vector<TopicTag> tags = SplitAtTags(text);
  std::vector<QueryText> topics;
  for (auto first = std::ranges::find_if(tags, &TopicTag::opens_topic); first != tags.end();) {
    const auto end = std::ranges::find_if(first + 1, tags.end(), &TopicTag::opens_topic);
    absl::StatusOr<QueryText> topic = ReadTopic({first, end});
    if (!topic.ok()) {
      return WithContext(fmt::format("line {}", LineOfOffset(text, first->offset)), topic.status());
    }
    topics.push_back(*std::move(topic));
    first = end;
  }
  return topics;
}

}  // namespace postingd::client
