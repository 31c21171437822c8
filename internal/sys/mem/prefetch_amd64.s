//go:build !noasm

#include "textflag.h"

// func prefetch(base unsafe.Pointer, size uintptr, index []int32)
TEXT ·prefetch(SB), NOSPLIT, $0-40
	MOVQ  base+0(FP), DI
	MOVQ  size+8(FP), DX
	MOVQ  index_base+16(FP), SI
	MOVQ  index_len+24(FP), CX
	TESTQ CX, CX
	JZ    done

loop:
	MOVLQSX    (SI), AX
	IMULQ      DX, AX
	PREFETCHT0 (DI)(AX*1)
	ADDQ       $4, SI
	DECQ       CX
	JNZ        loop

done:
	RET
