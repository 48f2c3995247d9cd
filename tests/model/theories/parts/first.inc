functions: f/1,
#include "second.inc"
rule First: [ ] --[ Included() ]-> [ ]
