#define FROM_SECOND
rule Second: [ ] --> [ ]
