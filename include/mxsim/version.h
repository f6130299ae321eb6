/* The version of the program and the library. The Makefile reads it from here. */
#ifndef MXSIM_VERSION_H
#define MXSIM_VERSION_H

#define MX_VERSION "1.0.0"

#endif
