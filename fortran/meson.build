kernel_sources = files(
  'ascents.f90',
  'booker_quartic.f90',
  'chebyshev.f90',
  'constants.f90',
  'conversions.f90',
  'cross_sections.f90',
  'dense_plasma.f90',
  'dielectric.f90',
  'fit_plans.f90',
  'free_space.f90',
  'guides.f90',
  'height_gains.f90',
  'height_steps.f90',
  'ionosphere_fit.f90',
  'junctions.f90',
  'layered_green.f90',
  'local_modes.f90',
  'modal_function.f90',
  'mode_finder.f90',
  'rectangles.f90',
  'roots.f90',
  'searches.f90',
  'trapped_modes.f90',
  'upgoing_waves.f90',
  'wave_equations.f90',
  'windows.f90',
  'zero_count.f90',
)

flags = fortran.get_supported_arguments(
  '-frecursive',   # no local array is static, so the kernels are safe in threads
  '-fopenmp-simd',
  '-fcx-fortran-rules',   # the default, but link-time optimisation forgets it
  # These let loops vectorise, and change no result: nothing here allows reassociation.
  '-fno-math-errno',
  '-fno-trapping-math',
  '-fno-protect-parens',
  '-fno-semantic-interposition',
  '--param=max-inline-insns-auto=150',
)
if get_option('checked')
  # The check for recursion keeps a static flag, which threads would trip.
  flags += ['-O1', '-g', '-fcheck=all,no-array-temps,no-recursion', '-finit-real=snan',
            '-Wall', '-Wextra', '-Werror']
else
  flags += fortran.get_supported_arguments('-fstack-arrays', '-flto', '-flto-partition=one')
endif

# One module for each instruction set. trimpi._native picks among them when it is imported.
instruction_sets = {'portable': ['-DVECTOR_REALS=4']}
# Windows has no way to align the stack for wide vectors, so it gets the portable module alone.
has_vectors = host_machine.cpu_family() == 'x86_64' and host_machine.system() not in ['windows', 'cygwin']
if has_vectors and not get_option('portable')
  # Local arrays start on a line of the cache, so that no vector straddles two.
  aligned = ['-mincoming-stack-boundary=4', '-mpreferred-stack-boundary=6']
  instruction_sets += {
    'avx2': ['-DVECTOR_REALS=4', '-mavx2', '-mfma'] + aligned,
    'avx512': ['-DVECTOR_REALS=8', '-mavx512f', '-mavx512dq', '-mavx512vl', '-mfma',
               '-mprefer-vector-width=512'] + aligned,
  }
endif

numpy_paths = run_command(
  py, '-c', 'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().strip().splitlines()

foreach name, vector_flags : instruction_sets
  wrappers = custom_target(
    name + '_wrappers',
    input: ['bindings.f90', 'f2py_kinds.txt'],
    output: [name + 'module.c', name + '-f2pywrappers2.f90'],
    command: [py, '-m', 'numpy.f2py', '@INPUT0@', '-m', name, '--f2cmap', '@INPUT1@',
              '--lower', '--quiet', '--build-dir', '@OUTDIR@'],
  )
  py.extension_module(
    name,
    [kernel_sources, 'bindings.f90', wrappers, numpy_paths[1] / 'fortranobject.c'],
    c_args: ['-I' + numpy_paths[0], '-I' + numpy_paths[1]],
    fortran_args: ['-cpp'] + flags + vector_flags,
    link_args: flags + vector_flags,
    link_language: 'fortran',
    install: true,
    subdir: 'trimpi/_native',
  )
endforeach
