// Calls each program through go.c.
package main

// int call(int number);
import "C"

import "fmt"

// Recursion makes the goroutine's stack grow, which is when Go checks where it is.
func printDeep(depth int, text string) {
	if depth == 0 {
		fmt.Print(text)
	} else {
		printDeep(depth-1, text)
	}
}

//export receiveInGo
func receiveInGo(bytes *C.char, length C.int) {
	printDeep(10000, C.GoStringN(bytes, length))
}

func main() {
	for number := 0; number < 3; number++ {
		fmt.Println("status", C.call(C.int(number)))
	}
}
