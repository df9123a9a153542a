// Prints the table of a law, then samples from it, exactly: print_ziggurat Q LOWER UPPER. It needs only the header.
#include <cstdio>
#include <cstdlib>
#include <qgauss/qgauss.hpp>

namespace {

using namespace qgauss::detail;

// Every other draw falls in the last slot, which is always a leftover one.
struct half_leftovers {
  qgauss::engine source{1};
  u64 calls = 0;

  static constexpr u64 min() { return 0; }
  static constexpr u64 max() { return ~u64{0}; }
  u64 operator()() { return source() | (calls++ % 4 == 0 ? ziggurat_slots - 1 : 0); }
};

void print_table(const ziggurat_frame& frame) {
  static ziggurat_table table;
  build_ziggurat(frame.profile, table);
  const density_profile& of = table.profile;
  std::printf("frame %a %a %a\n", frame.origin, frame.span, table.slot_area);
  std::printf("profile %a %a %a %a %a %a %d\n", of.k, of.power, of.linear, of.quadratic, of.reach_above, of.reach_below,
              static_cast<int>(of.is_mirrored));
  for (u32 slot = 0; slot < table.rectangles; ++slot) std::printf("width %a\n", table.widths[slot]);
  for (u32 i = 0; i < table.overhang_count; ++i) {
    const overhang& one = table.overhangs[i];
    std::printf("overhang %a %a %a %a %a %a %a %u\n", one.area_so_far, one.floor, one.inner, one.outer,
                one.inner_height, one.outer_height, one.doubt, one.is_tail);
  }
}

}  // namespace

int main(int count, char** words) {
  if (count != 4) return 2;
  const double lower = std::strtod(words[2], nullptr), upper = std::strtod(words[3], nullptr);
  const qgauss::parameters law{std::strtod(words[1], nullptr), 0.1, 1.3};
  print_table(make_ziggurat_frame(law, lower, upper));
  const qgauss::ziggurat<float> floats(law, lower, upper);
  const qgauss::ziggurat<double> doubles(law, lower, upper);
  half_leftovers first, second;
  for (int i = 0; i < 10000; ++i) std::printf("sample %a %a\n", floats(first), doubles(second));
}
