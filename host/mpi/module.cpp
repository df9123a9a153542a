// The only file that needs MPI.
#include <fcntl.h>
#include <mpi.h>
#include <qgauss/export.h>
#include <unistd.h>

#include <array>
#include <stdexcept>
#include <system_error>

#include "host/mpi/cluster.hpp"

namespace qgauss::detail {
namespace {

void check(int status, const char* call) {
  if (status == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING + 1> reason{};
  int length = 0;
  MPI_Error_string(status, reason.data(), &length);
  throw std::runtime_error(std::string(call) + " failed: " + reason.data());
}

void check_system(ssize_t result, const char* call) {
  if (result < 0) throw std::system_error(errno, std::generic_category(), std::string(call) + " failed");
}

class mpi_cluster final : public cluster {
 public:
  mpi_cluster() {
    // Pipeline threads take turns to write.
    int granted = 0;
    check(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &granted), "MPI_Init_thread");
    if (granted < MPI_THREAD_SERIALIZED) throw std::runtime_error("this MPI library lacks MPI_THREAD_SERIALIZED");
    check(MPI_Comm_set_errhandler(MPI_COMM_WORLD, MPI_ERRORS_RETURN), "MPI_Comm_set_errhandler");
    check(MPI_Comm_rank(MPI_COMM_WORLD, &rank_), "MPI_Comm_rank");
    check(MPI_Comm_size(MPI_COMM_WORLD, &size_), "MPI_Comm_size");
    MPI_Comm machine = MPI_COMM_NULL;
    check(MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &machine),
          "MPI_Comm_split_type");
    check(MPI_Comm_rank(machine, &local_rank_), "MPI_Comm_rank");
    check(MPI_Comm_size(machine, &local_size_), "MPI_Comm_size");
    check(MPI_Comm_free(&machine), "MPI_Comm_free");
  }

  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }
  [[nodiscard]] int local_rank() const override { return local_rank_; }
  [[nodiscard]] int local_size() const override { return local_size_; }

  void sum(std::vector<std::uint64_t>& values) override {
    check(MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_UINT64_T, MPI_SUM,
                        MPI_COMM_WORLD),
          "MPI_Allreduce");
  }

  void broadcast(std::string& from_rank_zero) override {
    int length = static_cast<int>(from_rank_zero.size());
    check(MPI_Bcast(&length, 1, MPI_INT, 0, MPI_COMM_WORLD), "MPI_Bcast");
    from_rank_zero.resize(static_cast<std::size_t>(length));
    check(MPI_Bcast(from_rank_zero.data(), length, MPI_CHAR, 0, MPI_COMM_WORLD), "MPI_Bcast");
  }

  void open(const std::string& path) override {
    // ROMIO reads all before a colon as the name of a file system, and no MPI has a way to quote one.
    if (path.find(':') != std::string::npos)
      return check_system(descriptor_ = ::open(path.c_str(), O_WRONLY | O_CLOEXEC), "open");
    check(MPI_File_open(MPI_COMM_WORLD, path.c_str(), MPI_MODE_WRONLY, MPI_INFO_NULL, &file_), "MPI_File_open");
  }

  void write_at(std::uint64_t position, std::string_view bytes) override {
    while (descriptor_ >= 0 && !bytes.empty()) {
      const ssize_t written = pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(position));
      check_system(written, "pwrite");
      position += static_cast<std::uint64_t>(written);
      bytes.remove_prefix(static_cast<std::size_t>(written));
    }
    if (bytes.empty()) return;
    MPI_Status status{};
    const int wanted = static_cast<int>(bytes.size());
    int written = 0;
    check(MPI_File_write_at(file_, static_cast<MPI_Offset>(position), bytes.data(), wanted, MPI_BYTE, &status),
          "MPI_File_write_at");
    // Open MPI reports a full disk only through the count.
    check(MPI_Get_count(&status, MPI_BYTE, &written), "MPI_Get_count");
    if (written != wanted) throw std::runtime_error("MPI_File_write_at wrote too little; is the disk full?");
  }

  void sync() override {
    descriptor_ >= 0 ? check_system(fdatasync(descriptor_), "fdatasync") : check(MPI_File_sync(file_), "MPI_File_sync");
  }
  void close() override {
    descriptor_ >= 0 ? check_system(::close(descriptor_), "close") : check(MPI_File_close(&file_), "MPI_File_close");
  }
  void leave() override { check(MPI_Finalize(), "MPI_Finalize"); }
  void abort(int status) override { MPI_Abort(MPI_COMM_WORLD, status); }

 private:
  int rank_ = 0;
  int size_ = 1;
  int local_rank_ = 0;
  int local_size_ = 1;
  MPI_File file_ = MPI_FILE_NULL;
  int descriptor_ = -1;  // in its place
};

}  // namespace
}  // namespace qgauss::detail

extern "C" QGAUSS_API qgauss::detail::cluster* qgauss_join_cluster() {
  static qgauss::detail::mpi_cluster world;
  return &world;
}
