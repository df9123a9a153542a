#include "host/readers/totals.hpp"

#include <algorithm>
#include <cctype>
#include <set>

namespace qgauss::detail {

summary_label summary_label_of(const cells& row) {
  static const std::set<std::string> totals{
      "total",     "totals",         "subtotal", "sub-total",     "grand total", "sum",    "summe", "gesamt",
      "insgesamt", "gesamtergebnis", "somme",    "total général", "totale",      "totaal", "suma",  "soma",
      "summa",     "Итого",          "合計",     "合计",          "总计",        "Σ"};
  static const std::set<std::string> statistics{
      "mean",     "average", "avg",   "median",  "min",        "max",     "minimum",
      "maximum",  "std",     "stdev", "std dev", "std. dev.",  "sd",      "standard deviation",
      "variance", "count",   "all",   "overall", "mittelwert", "moyenne", "media",
      "promedio"};
  for (const std::string_view cell : row) {
    if (cell.empty() || (static_cast<unsigned char>(cell.front()) < 'A' && cell.front() != '*')) continue;
    // A label may have more after its word, as in "Total: 10" and "Total (EUR)".
    const std::size_t begin = std::min(cell.find_first_not_of('*'), cell.size());
    std::string word(trimmed(cell.substr(begin, cell.find_first_of("0123456789:=(*", begin) - begin)));
    for (char& letter : word) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
    if (totals.count(word) != 0) return {summary_type::total, word};
    if (statistics.count(word) != 0) return {summary_type::statistic, word};
  }
  return {};
}

}  // namespace qgauss::detail
