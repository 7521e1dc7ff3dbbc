// Demo is the app that the manual builds, with its accounts in one SQLite file. It prints its
// mail. It needs nothing in passwords.go, twostep.go, extras.go, sessionstore.go or upgrade.go,
// which are added to it here.
package main

var addOns = []addOn{upgradeFile, addExtras, addPasswords}

func main() { start(addOns...) }
