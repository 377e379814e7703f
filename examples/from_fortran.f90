! Calls the library from Fortran 2008. Its objects are opaque pointers, and its strings end in a
! zero byte. Declare any other function of fourfold.h in the same way.
module fourfold
  use, intrinsic :: iso_c_binding
  implicit none

  type, bind(c) :: ff_error
    integer(c_int) :: status
    character(kind=c_char) :: message(2048)
  end type

  interface
    integer(c_int) function ff_card_parse(text, name, settings, count, card, error) bind(c)
      import
      character(kind=c_char), intent(in) :: text(*), name(*)
      type(c_ptr), value :: settings
      integer(c_size_t), value :: count
      type(c_ptr), intent(out) :: card
      type(ff_error), intent(inout) :: error
    end function
    integer(c_int) function ff_options_create(options, error) bind(c)
      import
      type(c_ptr), intent(out) :: options
      type(ff_error), intent(inout) :: error
    end function
    subroutine ff_options_set_precision(options, relative_error) bind(c)
      import
      type(c_ptr), value :: options
      real(c_double), value :: relative_error
    end subroutine
    subroutine ff_options_set_seed(options, seed) bind(c)
      import
      type(c_ptr), value :: options
      integer(c_int64_t), value :: seed
    end subroutine
    integer(c_int) function ff_run_card(card, options, result, error) bind(c)
      import
      type(c_ptr), value :: card, options
      type(c_ptr), intent(out) :: result
      type(ff_error), intent(inout) :: error
    end function
    real(c_double) function ff_result_sigma_pb(result) bind(c)
      import
      type(c_ptr), value :: result
    end function
    real(c_double) function ff_result_error_pb(result) bind(c)
      import
      type(c_ptr), value :: result
    end function
    subroutine ff_result_free(result) bind(c)
      import
      type(c_ptr), value :: result
    end subroutine
    subroutine ff_options_free(options) bind(c)
      import
      type(c_ptr), value :: options
    end subroutine
    subroutine ff_card_free(card) bind(c)
      import
      type(c_ptr), value :: card
    end subroutine
  end interface
end module

program w_pairs
  use, intrinsic :: iso_fortran_env, only: error_unit
  use fourfold
  implicit none
  character(*), parameter :: text = '{"final_state": "mu- vm~ u d~", "sqrt_s": 190}' // c_null_char
  type(c_ptr) :: card, options, result
  type(ff_error) :: error

  call check(ff_card_parse(text, 'the card' // c_null_char, c_null_ptr, 0_c_size_t, card, error))
  call check(ff_options_create(options, error))
  call ff_options_set_precision(options, 1e-2_c_double)
  call ff_options_set_seed(options, 1_c_int64_t)
  call check(ff_run_card(card, options, result, error))
  print '(a, f8.6, a, f8.6, a)', 'sigma = ', ff_result_sigma_pb(result), ' +- ', &
    ff_result_error_pb(result), ' pb'
  call ff_result_free(result)
  call ff_options_free(options)
  call ff_card_free(card)

contains
  subroutine check(status)
    integer(c_int), intent(in) :: status
    if (status == 0) return
    write (error_unit, '(*(a))') error%message(:findloc(error%message, c_null_char, 1) - 1)
    stop 1
  end subroutine
end program
