uint32 MESSAGE_VERSION = 0
uint64 timestamp
bool ground_contact
bool maybe_landed
bool landed
