program first
  use, intrinsic :: iso_c_binding
  use, intrinsic :: ieee_arithmetic
  use qgauss
  implicit none
  type(c_ptr) :: generator
  type(qgauss_state) :: state
  type(qgauss_law) :: law
  real(c_double) :: x(3), y(3)

  call check(qgauss_create(generator, QGAUSS_CPU))
  call check(qgauss_set_seed(generator, 42_c_int64_t))
  call check(qgauss_generate_double(generator, x, size(x, kind=c_size_t), 1.5d0, 0d0, 1d0))
  print *, x
  if (abs(x(1) + 4.3650408043496443d0) > 1d-14) error stop "not the known answer"

  ! In an inner loop, draw from a state of your own. Stream 0 of the seed starts with the same value.
  call qgauss_seed_state(state, 42_c_int64_t, 0_c_int64_t)
  call check(qgauss_make_law(law, 1.5d0, 0d0, 1d0))
  if (qgauss_draw_double(state, law) /= x(1)) error stop "not the generator's value"
  call check(qgauss_draw_vector_double(state, law, 3, y))
  if (abs(qgauss_cdf(law, qgauss_quantile(law, 0.3d0)) - 0.3d0) > 1d-14) error stop "not inverses"
  if (abs(qgauss_uniform_float(state) - 0.5) >= 0.5) error stop "not a uniform"

  ! A scale for each row, here for the same three rows again.
  call check(qgauss_set_offset(generator, 0_c_int64_t))
  call check(qgauss_generate_double_per_row(generator, y, 3_c_size_t, 1.5d0, 0d0, 1d0, each_scale=[1d0, 2d0, 4d0]))
  if (any(abs(y - x*[1, 2, 4]) > 1d-14)) error stop "not scaled"

  ! One vector with a covariance matrix, here one that makes its two coordinates move together.
  call check(qgauss_set_covariance(generator, 2, [0d0, 10d0], reshape([4d0, 4d0, 4d0, 4d0], [2, 2])))
  call check(qgauss_generate_double(generator, y, 1_c_size_t, 1.5d0, 0d0, 1d0))
  if (abs(y(2) - y(1) - 10) > 1d-12) error stop "not correlated"

  ! A vector whose length is from 5 to 6.
  call check(qgauss_set_dim(generator, 3))
  call check(qgauss_set_radius_limits(generator, 5d0, 6d0))
  call check(qgauss_generate_double(generator, y, 1_c_size_t, 1.5d0, 0d0, 1d0))
  if (abs(norm2(y) - 5.5d0) > 0.5d0) error stop "outside the shell"
  call check(qgauss_set_radius_limits(generator, 0d0, ieee_value(0d0, ieee_positive_inf)))
  call check(qgauss_set_dim(generator, 1))

  ! The fastest engine, here on [35, 36].
  call check(qgauss_set_engine(generator, QGAUSS_ZIGGURAT))
  call check(qgauss_set_limits(generator, 35d0, 36d0))
  call check(qgauss_generate_double(generator, x, size(x, kind=c_size_t), 1d0, 0d0, 1d0))
  if (any(x < 35 .or. x > 36)) error stop "outside the limits"

  ! A bad argument is a status, and a message that names it.
  if (qgauss_generate_double(generator, x, 1_c_size_t, 3d0, 0d0, 1d0) /= QGAUSS_INVALID_ARGUMENT) error stop
  if (qgauss_last_error() /= "q must be a finite number below 3") error stop
  call check(qgauss_destroy(generator))

contains
  subroutine check(status)
    integer(c_int), intent(in) :: status
    if (status /= QGAUSS_SUCCESS) error stop qgauss_last_error()
  end subroutine
end program
