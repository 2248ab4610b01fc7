package p

import (
	"strings"
	"unsafe"
)

func banned()    {}
func forbidden() {}

func Arithmetic(on bool) {
	n := 1
	if on {
		n = 3
	}
	if n*n%2 == 0 {
		banned() // unconfirmed cannot happen
		forbidden()
	}
	if n*n == 9 {
		banned() // confirmed
	}
}

func Order(a, b int) {
	if a+1 < b && b <= a {
		banned() // unconfirmed cannot happen
	}
}

func SameCall(s string) {
	if strings.HasPrefix(s, "a") && !strings.HasPrefix(s, "a") {
		banned() // unconfirmed cannot happen
	}
}

func Containers(key string) {
	seen := map[string]int{key: 1}
	list := append([]int{seen[key]}, seen["other"+key]*0, 3)
	if list[0] != 1 || len(list) != 3 {
		banned() // unconfirmed cannot happen
	}
}

func Copies(v struct{ n int }) {
	w := v
	w.n++
	if w.n-v.n != 1 {
		banned() // unconfirmed cannot happen
	}
}

// The model's shortest run takes the first way, which the count rules out.
func AnotherWay(list []string) {
	n := 2
	for range list {
		n *= 2
	}
	if n*n == 16 {
		banned() // confirmed
	}
}

func ManyRounds(list []string) {
	for i := range list {
		if i%1000 == 999 {
			banned() // confirmed
		}
	}
}

func descend(depth int, more func() bool) {
	if depth*2 > 500 {
		banned() // confirmed
		return
	}
	if more() {
		descend(depth+1, more)
	}
}

func ManyLevels(more func() bool) { descend(0, more) }

func Deferred() {
	n := 1
	defer func() {
		if recover() != nil && n*10 == 20 {
			banned() // confirmed
		}
		if n*10 == 10 {
			banned() // unconfirmed cannot happen
		}
	}()
	defer func() { n *= 2 }()
	panic("stop")
}

func Unsafe(data []byte) {
	var header struct{ size uint32 }
	copy((*[4]byte)(unsafe.Pointer(&header))[:], data)
	if header.size*2 == 6 {
		banned() // confirmed
	}
}
