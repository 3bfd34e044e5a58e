// An index in this process: from a file, or on lease from a daemon.
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <future>

#include "binding.h"
#include "index/local/lease.h"
#include "index/search/document_page.h"
#include "index/search/flat_query.h"
#include "index/search/queries.h"
#include "index/search/result_cursor.h"
#include "index/search/term_page.h"
#include "search_binding.h"

namespace postingd::python {
namespace {

// Finding this many lists takes about as long as decoding kDocIdsWorthTheGil.
constexpr size_t kListsWorthTheGil = 256;

std::string StringOf(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

// What both kinds have.
nb::dict DescribeShard(const auto& shard) {
  nb::dict part;
  part["build"] = fmt::format("{:016x}", shard.build);
  part["number"] = shard.number;
  part["count"] = shard.count;
  return part;
}

// The lists of one call, and their docIDs within its range.
class SelectedLists {
 public:
  SelectedLists(std::shared_ptr<const Index> index, Selection selection, DocIdBounds bounds,
                const ListDecoder& decoder)
      : index_(std::move(index)),
        selection_(std::move(selection)),
        cursor_(selection_, bounds, decoder),
        doc_ids_(cursor_.Advance()) {}

  uint64_t doc_ids() const { return doc_ids_; }
  std::vector<uint32_t> Missing() const { return selection_.Missing(); }

  std::vector<uint32_t> Counts() const {
    std::vector<uint32_t> counts(cursor_.jobs().size());
    std::ranges::transform(cursor_.jobs(), counts.begin(), &DecodeJob::count);
    return counts;
  }

  void DecodeInto(const Array<uint32_t>& out, nb::handle deadline) const {
    Budget budget = BudgetOf(deadline);
    if (out.size() < doc_ids_) throw nb::value_error("the array is too small");
    Check(WithoutGil([&] { return cursor_.Decode(SpanOf(out), budget); },
                     doc_ids_ >= kDocIdsWorthTheGil));
  }

  void DecodeFrequenciesInto(const Array<uint32_t>& out, nb::handle deadline) const {
    Budget budget = BudgetOf(deadline);
    Check(CheckHasFrequencies(*index_));
    if (out.size() < doc_ids_) throw nb::value_error("the array is too small");
    Check(WithoutGil([&] { return cursor_.DecodeFrequencies(SpanOf(out), budget); },
                     doc_ids_ >= kDocIdsWorthTheGil));
  }

 private:
  std::shared_ptr<const Index> index_;
  Selection selection_;
  ResultCursor cursor_;
  uint64_t doc_ids_;
};

struct BoundIndex {
  SelectedLists* Select(const Terms& terms, const std::vector<uint32_t>& list_ids,
                        uint32_t span_first, uint32_t span_count, DocId first, DocId last) const {
    const ListDecoder& decoder = Decoder();
    const DocIdBounds bounds = Unwrap(DocIdBounds::From(first, last));
    const auto select = [&]() -> absl::StatusOr<SelectedLists*> {
      POSTINGD_ASSIGN_OR_RETURN(Selection selection, Selection::Resolve(*index, terms, list_ids,
                                                                        {span_first, span_count}));
      return new SelectedLists(index, std::move(selection), bounds, decoder);
    };
    return Unwrap(
        WithoutGil(select, terms.size() + list_ids.size() + span_count >= kListsWorthTheGil));
  }

  nb::object Intersect(const Terms& terms, const Terms& any_terms, const Terms& not_terms,
                       DocId first, DocId last, bool count_only, nb::handle deadline) const {
    Budget budget = BudgetOf(deadline);
    const Query query = Unwrap(FlatIntersection(terms, std::span<uint32_t>(), any_terms, not_terms,
                                                Unwrap(DocIdBounds::From(first, last))));
    FilterPlan plan = Unwrap(Searcher(*index, Decoder()).PlanFilter(query));
    std::vector<DocId> doc_ids;
    const auto run = [&] { return plan.Collect(budget, count_only ? nullptr : &doc_ids); };
    const uint64_t count = Unwrap(WithoutGil(run, plan.max_matches() >= kListsWorthTheGil));
    return count_only ? nb::cast(count) : ToNumpy(std::move(doc_ids));
  }

  nb::tuple Search(const std::vector<TermsAndWeights>& queries, const SearchOptions& options,
                   nb::handle deadline) const {
    Budget budget = BudgetOf(deadline);
    return python::Search(*index, queries, options, budget);
  }

  nb::tuple ListTerms(uint32_t first_number, uint32_t size) const {
    std::vector<uint8_t> text;
    std::vector<int64_t> offsets = {0}, lengths, numbers;
    const uint32_t next_number = WithoutGil([&] {
      const TermPage page(*index, first_number, size);
      text.reserve(page.bytes);
      for (auto* column : {&offsets, &lengths, &numbers})
        column->reserve(page.end - page.first + 1);
      for (ListId id = page.first; id < page.end; ++id) {
        const std::string_view term = index->term(id);
        text.insert(text.end(), term.begin(), term.end());
        offsets.push_back(static_cast<int64_t>(text.size()));
        lengths.push_back(index->list(id).count);
        numbers.push_back(index->NumberOf(id));
      }
      return page.next_number;
    });
    return nb::make_tuple(nb::bytes(text.data(), text.size()), ToNumpy(std::move(offsets)),
                          ToNumpy(std::move(lengths)), ToNumpy(std::move(numbers)), next_number);
  }

  nb::tuple GetDocuments(const std::vector<DocId>& doc_ids,
                         std::optional<std::pair<DocId, DocId>> range, bool with_names,
                         nb::handle deadline) const {
    Budget budget = BudgetOf(deadline);
    DocumentChoice choice = {.doc_ids = doc_ids,
                             .names = with_names ? NamesWanted::kIfHeld : NamesWanted::kNever};
    if (range) choice.range = Unwrap(DocIdBounds::From(range->first, range->second));
    Check(DocumentPage::Check(*index, choice).status());
    DocumentPage page = WithoutGil([&] { return DocumentPage(*index, choice); },
                                   range || doc_ids.size() >= kListsWorthTheGil);
    Check(CheckBudget(budget));
    return nb::make_tuple(ToNumpy(std::move(page.doc_ids)), ToNumpy(std::move(page.lengths)),
                          page.names, page.missing, page.more);
  }

  nb::dict Describe() const {
    nb::dict info;
    info["name"] = index->name();
    info["version"] = index->version();
    info["documents"] = index->document_count();
    info["lists"] = index->list_count();
    info["doc_ids"] = index->doc_id_count();
    info["bytes"] = index->file_size();
    nb::list codecs;
    for (const Index::CodecUse& use : index->codecs()) codecs.append(use.codec->name);
    info["codecs"] = codecs;
    if (const auto& shard = index->shard()) info["shard"] = DescribeShard(*shard);
    if (const auto& shard = index->document_shard()) {
      nb::dict part = DescribeShard(*shard);
      part["first"] = shard->first;
      part["end"] = shard->end;
      info["document_shard"] = part;
    }
    if (const auto& ranking = index->ranking()) {
      nb::dict totals;
      totals["documents"] = ranking->totals().documents;
      totals["total_length"] = ranking->totals().total_length;
      totals["mean_length"] = ranking->totals().mean_length;
      info["totals"] = totals;
      if (const auto scorer = ranking->default_scorer())
        info["default_scorer"] = static_cast<int>(*scorer);
      info["has_frequencies"] = true;
      info["has_names"] = ranking->documents().has_names();
    }
    return info;
  }

  std::shared_ptr<const Index> index;
};

BoundIndex OpenFile(const nb::bytes& path) {
  const ListDecoder& decoder = Decoder();
  const std::string name = StringOf(path);
  // Another thread loads the file, so that this one can notice Ctrl-C.
  std::stop_source stop;
  auto loading = std::async(std::launch::async, [&] {
    return LoadNamed(name, decoder, MemoryKind::kPrivate, stop.get_token());
  });
  const auto is_loaded = [&] {
    return loading.wait_for(std::chrono::milliseconds(100)) == std::future_status::ready;
  };
  while (!WithoutGil(is_loaded)) {
    if (PyErr_CheckSignals() == 0) continue;
    stop.request_stop();
    throw nb::python_error();
  }
  return {Unwrap(loading.get())};
}

struct BoundLease {
  std::shared_ptr<const Lease> lease;
};

// Null if the daemon turned the ticket down.
BoundLease* Redeem(const nb::bytes& socket_id, const nb::bytes& secret, const nb::bytes& proof,
                   const std::string& name, const std::string& version,
                   const std::stop_source& stop) {
  const ListDecoder& decoder = Decoder();
  const Ticket ticket = {StringOf(socket_id), StringOf(secret), StringOf(proof), name, version};
  auto lease = WithoutGil([&] { return Lease::Redeem(ticket, decoder, stop.get_token()); });
  return absl::IsAborted(lease.status()) ? nullptr : new BoundLease{Unwrap(std::move(lease))};
}

}  // namespace

void BindIndex(nb::module_& module) {
  module.attr("OUTPUT_SLACK") = kOutputSlack;
  module.def("instruction_set", [] { return Decoder().isa().name; });
  nb::class_<SelectedLists>(module, "SelectedLists")
      .def_prop_ro("doc_ids", &SelectedLists::doc_ids)
      .def("missing", &SelectedLists::Missing)
      .def("counts", &SelectedLists::Counts)
      .def("count_array", [](const SelectedLists& lists) { return ToNumpy(lists.Counts()); })
      .def("decode_into", &SelectedLists::DecodeInto, nb::arg().noconvert(), nb::arg())
      .def("decode_frequencies_into", &SelectedLists::DecodeFrequenciesInto, nb::arg().noconvert(),
           nb::arg());
  nb::class_<BoundIndex>(module, "Index")
      .def_prop_ro("version", [](const BoundIndex& held) { return held.index->version(); })
      .def("check_name", [](const BoundIndex& held,
                            std::string_view name) { Check(CheckName(*held.index, name)); })
      .def("check_conditions",
           [](const BoundIndex& held, std::string_view version, bool whole) {
             Check(CheckConditions(*held.index, version, whole));
           })
      .def("describe", &BoundIndex::Describe)
      .def("select", &BoundIndex::Select)
      .def("intersect", &BoundIndex::Intersect)
      .def("search", &BoundIndex::Search)
      .def("list_terms", &BoundIndex::ListTerms)
      .def("get_documents", &BoundIndex::GetDocuments, nb::arg(), nb::arg().none(), nb::arg(),
           nb::arg());
  nb::class_<std::stop_source>(module, "Stop")
      .def(nb::init<>())
      .def_prop_ro("requested", [](const std::stop_source& stop) { return stop.stop_requested(); })
      .def("request", [](std::stop_source& stop) { stop.request_stop(); });
  nb::class_<BoundLease>(module, "Lease")
      .def_prop_ro("index", [](const BoundLease& held) { return BoundIndex{held.lease->index()}; })
      .def_prop_ro("ended", [](const BoundLease& held) { return held.lease->ended(); })
      .def("await_end", [](const BoundLease& held, const std::stop_source& stop) {
        WithoutGil([&] { return held.lease->AwaitEnd(stop.get_token()), true; });
      });
  module.def("open_file", OpenFile);
  module.def("redeem", Redeem);
}

}  // namespace postingd::python
