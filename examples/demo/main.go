// Demo is a whole app whose accounts need no password. It keeps them in one SQLite file, and prints
// its mail. It needs nothing in passwords.go, twostep.go, offer.go, extras.go, sessionstore.go or
// upgrade.go, which are added to it here. docs/passwordless.md gives the rules that it keeps.
package main

var addOns = []addOn{upgradeFile, addExtras, addPasswords}

func main() { start(addOns...) }
