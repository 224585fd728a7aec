/* bcryptprimitives.dll for Wine 8, which lacks it. pydantic's core asks it for random bytes.
   It goes into the Wine prefix only, and never into the build. */

#include <windows.h>
#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size)
{
    return RtlGenRandom(data, (ULONG)size);
}
