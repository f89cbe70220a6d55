// A mixer to test: it mixes each 64-bit word of its input, with MurmurHash3's finaliser or with Pelle Evensen's NASAM.
//
// Usage: zluck gen counter | ./mix murmur3|nasam

#include <stdint.h>
#include <stdio.h>
#include <string.h>

static uint64_t murmur3(uint64_t x) {
    x = (x ^ x >> 33) * 0xff51afd7ed558ccd;
    x = (x ^ x >> 33) * 0xc4ceb9fe1a85ec53;
    return x ^ x >> 33;
}

static uint64_t nasam(uint64_t x) {
    x = (x ^ (x >> 25 | x << 39) ^ (x >> 47 | x << 17)) * 0x9e6c63d0676a9a99;
    x = (x ^ x >> 23 ^ x >> 51) * 0x9e6d62d06f6a9a9b;
    return x ^ x >> 23 ^ x >> 51;
}

int main(int argc, char **argv) {
    uint64_t (*mix)(uint64_t) = argc > 1 && !strcmp(argv[1], "nasam") ? nasam : murmur3;
    uint64_t words[4096];
    for (size_t count; (count = fread(words, 8, 4096, stdin)) > 0; fwrite(words, 8, count, stdout))
        for (size_t i = 0; i < count; i++) words[i] = mix(words[i]);
}
