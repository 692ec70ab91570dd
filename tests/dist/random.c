/* Rust's standard library takes its random numbers from bcryptprimitives.dll, which Windows 10 has and Wine 8 lacks.
   This is that one function, for the test's own Wine. It is not part of the archive. */

#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE bytes, SIZE_T count) {
    return RtlGenRandom(bytes, (ULONG)count);
}
