! The C API of qgauss.h, for Fortran 2003. Compile this file with your own, and link with -lqgauss.
! qgauss_last_error() says why a status was not QGAUSS_SUCCESS.
module qgauss
  use, intrinsic :: iso_c_binding
  implicit none
  private

  integer(c_int), parameter, public :: QGAUSS_SUCCESS = 0, QGAUSS_INVALID_ARGUMENT = 1, QGAUSS_CUDA_ERROR = 2, &
                                       QGAUSS_OUT_OF_MEMORY = 3, QGAUSS_INTERNAL_ERROR = 4
  integer(c_int), parameter, public :: QGAUSS_CPU = 0, QGAUSS_CUDA = 1
  integer(c_int), parameter, public :: QGAUSS_EXACT = 0, QGAUSS_ZIGGURAT = 1

  public :: qgauss_create, qgauss_destroy, qgauss_set_seed, qgauss_set_offset, qgauss_get_offset, qgauss_set_stream, &
            qgauss_set_threads, qgauss_set_dim, qgauss_set_limits, qgauss_generate_float, qgauss_generate_double, &
            qgauss_set_scales, qgauss_set_scale_matrix, qgauss_set_covariance, qgauss_defer_checks, qgauss_wait, &
            qgauss_set_engine, qgauss_generate_float_per_row, qgauss_generate_double_per_row, qgauss_last_error, &
            qgauss_set_radius_limits, qgauss_seed_state, qgauss_make_law, qgauss_draw_float, qgauss_draw_double, &
            qgauss_draw_vector_float, qgauss_draw_vector_double, qgauss_uniform_float, qgauss_uniform_double, &
            qgauss_pdf, qgauss_cdf, qgauss_sf, qgauss_logpdf, qgauss_logcdf, qgauss_logsf, qgauss_quantile, qgauss_isf

  type, bind(c), public :: qgauss_state
    integer(c_int64_t) :: words(4)
  end type

  type, bind(c), public :: qgauss_law
    real(c_double) :: constants(64)
  end type

  abstract interface
    real(c_double) function law_function(law, x) bind(c)
      import
      type(qgauss_law), intent(in) :: law
      real(c_double), value :: x
    end function
  end interface
  procedure(law_function), bind(c, name="qgauss_pdf") :: qgauss_pdf
  procedure(law_function), bind(c, name="qgauss_cdf") :: qgauss_cdf
  procedure(law_function), bind(c, name="qgauss_sf") :: qgauss_sf
  procedure(law_function), bind(c, name="qgauss_logpdf") :: qgauss_logpdf
  procedure(law_function), bind(c, name="qgauss_logcdf") :: qgauss_logcdf
  procedure(law_function), bind(c, name="qgauss_logsf") :: qgauss_logsf
  procedure(law_function), bind(c, name="qgauss_quantile") :: qgauss_quantile
  procedure(law_function), bind(c, name="qgauss_isf") :: qgauss_isf

  interface
    integer(c_int) function qgauss_create(generator, backend) bind(c)
      import
      type(c_ptr), intent(out) :: generator
      integer(c_int), value :: backend
    end function

    integer(c_int) function qgauss_destroy(generator) bind(c)
      import
      type(c_ptr), value :: generator
    end function

    integer(c_int) function qgauss_defer_checks(generator, defers) bind(c)
      import
      type(c_ptr), value :: generator
      integer(c_int), value :: defers
    end function

    integer(c_int) function qgauss_wait(generator) bind(c)
      import
      type(c_ptr), value :: generator
    end function

    integer(c_int) function qgauss_set_seed(generator, seed) bind(c)
      import
      type(c_ptr), value :: generator
      integer(c_int64_t), value :: seed
    end function

    integer(c_int) function qgauss_set_offset(generator, offset) bind(c)
      import
      type(c_ptr), value :: generator
      integer(c_int64_t), value :: offset
    end function

    integer(c_int) function qgauss_get_offset(generator, offset) bind(c)
      import
      type(c_ptr), value :: generator
      integer(c_int64_t), intent(out) :: offset
    end function

    integer(c_int) function qgauss_set_stream(generator, stream) bind(c)
      import
      type(c_ptr), value :: generator, stream
    end function

    integer(c_int) function qgauss_set_threads(generator, threads) bind(c)
      import
      type(c_ptr), value :: generator
      integer(c_int), value :: threads
    end function

    integer(c_int) function qgauss_set_engine(generator, engine) bind(c)
      import
      type(c_ptr), value :: generator
      integer(c_int), value :: engine
    end function

    integer(c_int) function qgauss_set_dim(generator, dim) bind(c)
      import
      type(c_ptr), value :: generator
      integer(c_int), value :: dim
    end function

    integer(c_int) function qgauss_set_scales(generator, dim, loc, scales) bind(c)
      import
      type(c_ptr), value :: generator
      integer(c_int), value :: dim
      real(c_double), intent(in) :: loc(*), scales(*)
    end function

    integer(c_int) function qgauss_set_scale_matrix(generator, dim, loc, matrix) bind(c)
      import
      type(c_ptr), value :: generator
      integer(c_int), value :: dim
      real(c_double), intent(in) :: loc(*), matrix(*)
    end function

    integer(c_int) function qgauss_set_covariance(generator, dim, loc, matrix) bind(c)
      import
      type(c_ptr), value :: generator
      integer(c_int), value :: dim
      real(c_double), intent(in) :: loc(*), matrix(*)
    end function

    integer(c_int) function qgauss_set_limits(generator, lower, upper) bind(c)
      import
      type(c_ptr), value :: generator
      real(c_double), value :: lower, upper
    end function

    integer(c_int) function qgauss_set_radius_limits(generator, min_radius, max_radius) bind(c)
      import
      type(c_ptr), value :: generator
      real(c_double), value :: min_radius, max_radius
    end function

    subroutine qgauss_seed_state(state, seed, stream) bind(c)
      import
      type(qgauss_state), intent(out) :: state
      integer(c_int64_t), value :: seed, stream
    end subroutine

    integer(c_int) function qgauss_make_law(law, q, loc, scale) bind(c)
      import
      type(qgauss_law), intent(out) :: law
      real(c_double), value :: q, loc, scale
    end function

    real(c_float) function qgauss_draw_float(state, law) bind(c)
      import
      type(qgauss_state), intent(inout) :: state
      type(qgauss_law), intent(in) :: law
    end function

    integer(c_int) function qgauss_draw_vector_float(state, law, dim, out) bind(c)
      import
      type(qgauss_state), intent(inout) :: state
      type(qgauss_law), intent(in) :: law
      integer(c_int), value :: dim
      real(c_float), intent(inout) :: out(*)
    end function

    real(c_float) function qgauss_uniform_float(state) bind(c)
      import
      type(qgauss_state), intent(inout) :: state
    end function

    real(c_double) function qgauss_draw_double(state, law) bind(c)
      import
      type(qgauss_state), intent(inout) :: state
      type(qgauss_law), intent(in) :: law
    end function

    integer(c_int) function qgauss_draw_vector_double(state, law, dim, out) bind(c)
      import
      type(qgauss_state), intent(inout) :: state
      type(qgauss_law), intent(in) :: law
      integer(c_int), value :: dim
      real(c_double), intent(inout) :: out(*)
    end function

    real(c_double) function qgauss_uniform_double(state) bind(c)
      import
      type(qgauss_state), intent(inout) :: state
    end function

    integer(c_int) function qgauss_generate_float(generator, out, rows, q, loc, scale) bind(c)
      import
      type(c_ptr), value :: generator
      real(c_float), intent(inout) :: out(*)
      integer(c_size_t), value :: rows
      real(c_double), value :: q, loc, scale
    end function

    integer(c_int) function qgauss_generate_double(generator, out, rows, q, loc, scale) bind(c)
      import
      type(c_ptr), value :: generator
      real(c_double), intent(inout) :: out(*)
      integer(c_size_t), value :: rows
      real(c_double), value :: q, loc, scale
    end function

    integer(c_int) function float_rows(generator, out, rows, q, loc, scale, each_q, each_loc, each_scale) &
        bind(c, name="qgauss_generate_float_per_row")
      import
      type(c_ptr), value :: generator, each_q, each_loc, each_scale
      real(c_float), intent(inout) :: out(*)
      integer(c_size_t), value :: rows
      real(c_double), value :: q, loc, scale
    end function

    integer(c_int) function double_rows(generator, out, rows, q, loc, scale, each_q, each_loc, each_scale) &
        bind(c, name="qgauss_generate_double_per_row")
      import
      type(c_ptr), value :: generator, each_q, each_loc, each_scale
      real(c_double), intent(inout) :: out(*)
      integer(c_size_t), value :: rows
      real(c_double), value :: q, loc, scale
    end function

    type(c_ptr) function last_error_pointer() bind(c, name="qgauss_last_error")
      import
    end function

    integer(c_size_t) function c_length(string) bind(c, name="strlen")
      import
      type(c_ptr), value :: string
    end function
  end interface

contains

  ! Each array that is given takes the place of q, loc or scale, with an element for each row.
  integer(c_int) function qgauss_generate_float_per_row(generator, out, rows, q, loc, scale, &
                                                      each_q, each_loc, each_scale) result(status)
    type(c_ptr), intent(in) :: generator
    real(c_float), intent(inout) :: out(*)
    integer(c_size_t), intent(in) :: rows
    real(c_double), intent(in) :: q, loc, scale
    real(c_double), intent(in), optional, target :: each_q(*), each_loc(*), each_scale(*)
    status = float_rows(generator, out, rows, q, loc, scale, address(each_q), address(each_loc), address(each_scale))
  end function

  integer(c_int) function qgauss_generate_double_per_row(generator, out, rows, q, loc, scale, &
                                                       each_q, each_loc, each_scale) result(status)
    type(c_ptr), intent(in) :: generator
    real(c_double), intent(inout) :: out(*)
    integer(c_size_t), intent(in) :: rows
    real(c_double), intent(in) :: q, loc, scale
    real(c_double), intent(in), optional, target :: each_q(*), each_loc(*), each_scale(*)
    status = double_rows(generator, out, rows, q, loc, scale, address(each_q), address(each_loc), address(each_scale))
  end function

  type(c_ptr) function address(values)
    real(c_double), intent(in), optional, target :: values(*)
    address = c_null_ptr
    if (present(values)) address = c_loc(values)
  end function

  function qgauss_last_error() result(message)
    character(:), allocatable :: message
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(last_error_pointer(), letters, [c_length(last_error_pointer())])
    allocate(character(size(letters)) :: message)
    message = transfer(letters, message)
  end function

end module
