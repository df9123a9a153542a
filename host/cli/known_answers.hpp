// What `qgauss selftest` expects: the scalar code's results, which the tests hold to the oracle and to mpmath.
#pragma once

#include <array>
#include <cstdint>

namespace qgauss::detail {

// The checksum in FILE.json, for floats and for doubles, of `generate` with these flags.
struct known_rows {
  const char* flags;
  std::array<std::uint64_t, 2> checksums;
};

inline constexpr known_rows rows_known[] = {
    {"--q -1 --loc 0.3 --seed 42 --offset 2000 -n 4500", {0xA4A19079385F6CEC, 0x0E95872A61B48EF8}},
    {"--q 1 --seed 42 --offset 2000 -n 4500", {0xF2572F0106AE980D, 0x58F88E92B8E644DB}},
    {"--q 1.5 --scale 7 --seed 42 --offset 2000 -n 4500", {0xD81AA01B275D3ABF, 0xC3AE93C6E776E6A9}},
    {"--q 2.95 --seed 42 --offset 2000 -n 4500", {0x176D8A1E3B0B31D1, 0x5A0960FDBA1F5DFB}},
    {"--q 1.5 --dim 2 --seed 42 --offset 2000 -n 4500", {0x30F61117DF55AEBB, 0x1DA4D0021DFABB47}},
    {"--q 0.5 --dim 3 --seed 42 --offset 2000 -n 2200", {0x5B6F378142A0560C, 0x805C63877E47B15F}},
    {"--q 2.5 --dim 41 --seed 42 --offset 2000 -n 100", {0x78A46320A10A2290, 0x524CD4EC763ACD3F}},
    {"--q 1.5 --dim 8195 --seed 42 --offset 2000 -n 6", {0x299182BA3F9FE6B2, 0xEBDB76A715FA97F8}},
    {"--q 1.5 --loc 0,0,1e5 --scale 2e5,2e5,4e5 --seed 42 -n 100", {0x7DDB66A4A63D5D55, 0x4DF90AB90B10EE00}},
    {"--q 1.5 --degree 8 --order 2 --seed 42 --offset 2000 -n 2200", {0x359A651878F66FF0, 0x51C1095B5FC99EA1}},
    {"--q 1.5 --v0 0.1 --z0 1 --offset 1e15 -n 4500", {0x17C6E4B483877624, 0xF28624447B073CA6}},
    {"--q 1 --v0 0.1 --z0 1 --dim 600 -n 8", {0xAA2EE889E47F1DCE, 0xBC1F5542CEE744EF}},
    {"--q 1.5 --engine gbmm --seed 42 --offset 2000 -n 2200", {0xA82ABD8B65146E01, 0xB20BC38FBA10267E}},
    {"--q 1.5 --engine paper --seed 42 --offset 2000 -n 2200", {0xFE09BD6701A9DB72, 0x986AFF24A291DDAD}},
    {"--q 1.5 --engine paper --v0 0.1 --z0 1 --offset 5000 -n 5000", {0x0442ED2ADF576761, 0xAD76C324F5B02AA4}},
    {"--q 1.5 --lower -1 --upper 3 --seed 42 --offset 2000 -n 2200", {0xFC1804E1CA9EB9B5, 0x2785FB26E1A6BD77}},
    {"--q 1 --lower 35 --seed 42 --offset 2000 -n 2200", {0x7CD6BFA71219794F, 0xD2AFDB4808F50CB3}},
    {"--q 0.5 --engine ziggurat --seed 42 --offset 2000 -n 20000", {0xF4FBE1408651E147, 0xEB6AE3BF7C36ADAA}},
    {"--q 2.5 --engine ziggurat --seed 42 --offset 2000 -n 20000", {0x32E892084A0400D8, 0xDA983C7C90E82C06}},
    {"--q 1.5 --lower -1 --upper 3 --engine ziggurat --seed 42 --offset 2000 -n 20000",
     {0x0BD64AE7F409306A, 0xEF59E32957F23720}},
    {"--q 1.5 --dim 2 --engine ziggurat --seed 42 --offset 2000 -n 4500", {0x232C07780F86886D, 0xB3B12174B47C545A}},
    {"--q 0.5 --dim 3 --engine ziggurat --seed 42 --offset 2000 -n 4500", {0x1BEE0DA2835220DD, 0x424C3BA69AD2F7CB}},
    {"--q 2.5 --dim 41 --engine ziggurat --seed 42 --offset 2000 -n 300", {0x3EED835B40FFB144, 0xE966FD2A78EEC18C}},
    {"--q 1.5 --dim 3 --min-radius 1 --max-radius 9 --seed 42 --offset 2000 -n 4500",
     {0x8456BFF1EDFD0C44, 0x1E2DE4A59AFAFD03}},
    {"--q 0.9 --dim 19 --min-radius 4 --seed 42 --offset 2000 -n 600", {0x63DBC6DFEF3CD375, 0x95C67A239904A8E8}},
};

struct known_sum {
  const char* name;
  std::uint64_t checksum;
};

inline constexpr std::array<known_sum, 5> per_row_known{{{"a loc and scale for each row", 0x3EA3BD78FF7D726B},
                                                         {"a q for each row", 0x39C08EC011C11C77},
                                                         {"a scale for each vector", 0xE5F413C09BCAA272},
                                                         {"a loc and scale for each row, ziggurat", 0xCDE9C7818DF6693A},
                                                         {"a scale for each vector, ziggurat", 0x4A2C066AEEE8F0D6}}};
inline constexpr known_sum functions_known{"the law's functions", 0xB19D3463579E39DC};

struct known_matrix {
  std::uint32_t size;
  std::uint64_t checksum;
};

inline constexpr known_matrix matrices_known[] = {{6, 0xFBDA717EFE586AF7}, {41, 0x21FB5BF6895ACBC6}};

// What `test` finds with these flags.
struct known_test {
  const char* flags;
  bool by_histogram;
  double ks;
  double ad;
  double tails_p_value;
};

inline constexpr known_test tests_known[] = {
    {"--q 1.5 --seed 42 -n 9000", false, 0.009982870145989694, 2.3399280914337766, 0.963494125885532},
    {"--q 2.9 --seed 42 -n 500 --trials 5 --dtype f32", false, 0.055249407786313987, 2.2140963983008746, 1},
    {"--q 0.5 --seed 42 -n 65536 --trials 2 --dtype f32", false, 0.0036310615958727865, 1.19865015227114, 1},
    {"--q 1.5 --seed 42 -n 20000", true, 0.00932966322744233, 2.78986896842878, 0.6133890293242741},
    {"--q 2 --seed 42 -n 20000 --dtype f32 --dim 2", true, 0.008925803448601, 2.7381084323955873, 0.6979983655645998},
};

}  // namespace qgauss::detail
