"""Run by pvpython: prints each frame's integrated energy, and every field's sum of magnitudes."""

import json
import sys

from paraview import servermanager, simple


def magnitudes(block):
    groups = block.GetPointData(), block.GetCellData(), block.GetFieldData()
    arrays = [group.GetArray(i) for group in groups for i in range(group.GetNumberOfArrays())]
    return {
        array.GetName(): sum(abs(array.GetValue(i)) for i in range(array.GetNumberOfValues()))
        for array in arrays
    }


reader, steps = simple.OpenDataFile(sys.argv[1]), []
integrate = simple.IntegrateVariables(reader)
for time in reader.TimestepValues:
    reader.UpdatePipeline(time)
    frame = servermanager.Fetch(reader)
    names = [frame.GetMetaData(i).Get(frame.NAME()) for i in range(frame.GetNumberOfBlocks())]
    blocks = {name: magnitudes(frame.GetBlock(i)) for i, name in enumerate(names)}
    integrate.UpdatePipeline(time)
    energy = servermanager.Fetch(integrate).GetCellData().GetArray("energy_density").GetValue(0)
    steps.append({"time": time, "blocks": blocks, "energy": energy})
print(json.dumps(steps))
