/* Stable Rust cannot define a function with variable arguments, so these two only format them. */
#include <stdarg.h>
#include <stdio.h>

struct call {
    const char *format;
    va_list arguments;
};

int hzip_gz_print(void *file, int (*render)(char *, size_t, void *), void *call);

static int render(char *to, size_t room, void *opaque) {
    struct call *call = opaque;
    return vsnprintf(to, room, call->format, call->arguments);
}

int gzvprintf(void *file, const char *format, va_list arguments) {
    struct call call = {.format = format};
    va_copy(call.arguments, arguments);
    int result = hzip_gz_print(file, render, &call);
    va_end(call.arguments);
    return result;
}

int gzprintf(void *file, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int result = gzvprintf(file, format, arguments);
    va_end(arguments);
    return result;
}
