#include "search_binding.h"

#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include "index/search/flat_query.h"

namespace postingd::python {
namespace {

// Hits' names in one buffer, so that only a caller who reads them pays for their strings.
class HitNames {
 public:
  void Add(DocId doc_id, std::string_view name) {
    if (name.empty()) text_ += std::to_string(doc_id);
    text_ += name;
    offsets_.push_back(text_.size());
  }

  nb::list Between(size_t start, size_t stop) const {
    if (start > stop || stop >= offsets_.size()) throw nb::index_error();
    auto names = nb::steal<nb::list>(PyList_New(static_cast<Py_ssize_t>(stop - start)));
    if (!names.is_valid()) throw nb::python_error();
    for (size_t i = start; i < stop; ++i) {
      nb::str name(text_.data() + offsets_[i], offsets_[i + 1] - offsets_[i]);
      PyList_SET_ITEM(names.ptr(), static_cast<Py_ssize_t>(i - start), name.release().ptr());
    }
    return names;
  }

 private:
  std::string text_;
  std::vector<size_t> offsets_ = {0};
};

// The hits of some queries, end to end.
struct Rankings {
  std::vector<DocId> doc_ids;
  std::vector<double> scores;
  HitNames names;
  std::vector<size_t> ends;                    // For each query.
  std::vector<std::vector<uint32_t>> missing;  // Likewise.
};

absl::StatusOr<Rankings> RankAll(const Index& index, const ListDecoder& decoder,
                                 const std::vector<TermsAndWeights>& queries,
                                 const SearchOptions& options, Budget& budget) {
  const Searcher searcher(index, decoder);
  POSTINGD_RETURN_IF_ERROR(searcher.PrepareToSearch(options.settings, budget));
  const DocumentTable& documents = index.ranking()->documents();
  Rankings found;
  for (const auto& [terms, weights] : queries) {
    POSTINGD_ASSIGN_OR_RETURN(
        const SearchPlan plan,
        searcher.PlanSearch(options.settings, {terms, weights, options.match_all}, options.filter));
    POSTINGD_ASSIGN_OR_RETURN(const std::vector<ScoredDocument> best, plan.Run(budget));
    for (const auto& [doc_id, score] : best) {
      found.doc_ids.push_back(doc_id);
      found.scores.push_back(score);
      if (options.with_names) found.names.Add(doc_id, documents.NameOf(doc_id));
    }
    found.ends.push_back(found.doc_ids.size());
    found.missing.push_back(plan.missing());
  }
  return found;
}

void InitOptions(SearchOptions* options, uint32_t k, std::optional<uint8_t> scorer, double k1,
                 double b, bool match_all, const Terms& any_terms, const Terms& not_terms,
                 DocId first, DocId last, bool with_names) {
  new (options) SearchOptions{
      .settings = {k, {static_cast<Scorer>(scorer.value_or(0)), k1, b}, !scorer.has_value()},
      .match_all = match_all,
      .filter = FlatFilter(any_terms, not_terms, Unwrap(DocIdBounds::From(first, last))),
      .with_names = with_names};
}

}  // namespace

nb::tuple Search(const Index& index, const std::vector<TermsAndWeights>& queries,
                 const SearchOptions& options, Budget& budget) {
  const ListDecoder& decoder = Decoder();
  Rankings found =
      Unwrap(WithoutGil([&] { return RankAll(index, decoder, queries, options, budget); }));
  return nb::make_tuple(ToNumpy(std::move(found.doc_ids)), ToNumpy(std::move(found.scores)),
                        std::move(found.names), found.ends, found.missing);
}

void BindSearch(nb::module_& module) {
  nb::class_<SearchOptions>(module, "SearchOptions")
      .def("__init__", InitOptions, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(),
           nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg());
  nb::class_<HitNames>(module, "HitNames").def("between", &HitNames::Between);
}

}  // namespace postingd::python
