/* Two parts of Windows 10 that Wine 8 lacks. They go into the Wine prefix, never into the build. */

#include <windows.h>
#include <ntsecapi.h>

/* bcryptprimitives.dll: pydantic's core asks it for random bytes. */
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size)
{
    return RtlGenRandom(data, (ULONG)size);
}

/* Windows.UI.ViewManagement.dll: Qt asks its UISettings for the desktop's colours. The class and
   its factory each have the six methods of every WinRT object, and then the one that Qt calls. */
static HRESULT WINAPI query(void *self, REFIID wanted, void **found)
{
    *found = self;
    return S_OK;
}

static ULONG WINAPI count(void *self) { return 1; }
static HRESULT WINAPI absent(void) { return E_NOTIMPL; }

static HRESULT WINAPI colour(void *self, int kind, BYTE *argb)
{
    static const BYTE background_text_accent[3][4] = {
        {255, 255, 255, 255}, {255, 0, 0, 0}, {255, 0, 120, 215}};
    memcpy(argb, background_text_accent[min(kind, 2)], 4);
    return S_OK;
}

static void *settings_methods[] = {query, count, count, absent, absent, absent, colour};
static void *settings = settings_methods;

static HRESULT WINAPI activate(void *self, void **made) { return query(&settings, NULL, made); }

static void *factory_methods[] = {query, count, count, absent, absent, absent, activate};
static void *factory = factory_methods;

__declspec(dllexport) HRESULT WINAPI DllGetActivationFactory(void *name, void **found)
{
    return query(&factory, NULL, found);
}
