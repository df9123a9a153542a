// The paper's Tables I and II, for every engine.
#pragma once

#include <string>

#include "host/goodness/verdict.hpp"
#include "host/paper/published.hpp"
#include "host/sampling/row_producer.hpp"

namespace qgauss::detail {

struct experiment {
  u64 seed;
  u64 n;
  u64 trials;
  executor on;
};

struct table_cell {
  test_result result;
  u64 dead_orbits;  // their trials are left out
};

// One engine at each of the 40 values of q.
struct table_column {
  std::string name;
  std::vector<table_cell> cells;
};

struct paper_table {
  std::string name;
  maps by;
  const published_table* published;
  std::vector<table_column> columns;  // paper, exact at the table's maps, exact at the default maps, gbmm

  [[nodiscard]] std::string title() const;
};

inline double q_of_row(std::size_t row) { return (static_cast<double>(row) - 10) / 10; }

std::vector<paper_table> compute_tables(const experiment& setup, bool shows_progress);
std::string to_csv(const paper_table& table);
std::string to_markdown(const paper_table& table, const experiment& setup);

}  // namespace qgauss::detail
