#include "host/files/verify.hpp"

#include "host/cli/options.hpp"
#include "host/sampling/device_check.hpp"
#include "host/support/file.hpp"
#include "host/support/text.hpp"

namespace qgauss::detail {
namespace {

int verify(const arguments& args) {
  if (args.operands.empty()) refuse("verify needs a FILE");
  const std::string path = resolved(args.operands.front());
  if (!exists(path)) fail_on("open", path);
  const metadata about = read_metadata(path + ".json");
  if (!about.is_complete) refuse(in_quotes(path), " is an unfinished run; generate --resume carries it on");
  const std::vector<executor> executors = executors_from(args, drawing(about.source, about.rows.count));
  // A GPU that made wrong rows would call a good file damaged, so it is checked first.
  if (can_regenerate(about)) check_devices(about.source, about.rows, executors);
  const std::string damage = find_damage(path, about, executors, !args.has("--quiet"));
  if (!damage.empty()) {
    print(text(in_quotes(path), " is damaged: ", damage, "\n"));
    return exit_check_failed;
  }
  if (!args.has("--quiet")) {
    print(text(in_quotes(path), " is intact: ", about.rows.count, " rows, checksum ", hexadecimal(about.checksum),
               can_regenerate(about)
                   ? "\n"
                   : " (only the checksum was compared: these rows cannot be made again to the last bit)\n"));
  }
  return 0;
}

}  // namespace

command verify_command() {
  return {
      "verify",
      "Check that a file still holds what generate wrote; exit 1 if not",
      executor_flags() + flag_list{quiet_flag},
      verify,
      {"FILE", nullptr, "A file that generate wrote"},
      false,
      {"qgauss verify samples.npy"},
      R"(It makes the rows again from FILE.json, compares every byte, and names the first bad row, counted from 0. For a file
that was made with `--fast`, or by a later release whose last bits differ, it compares only the checksum.)"};
}

}  // namespace qgauss::detail
